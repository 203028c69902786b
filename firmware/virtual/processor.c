/* Unicorn's Cortex-M4, with what it lacks: time, sleep and nested interrupts. */
#include <string.h>
#include <unicorn/unicorn.h>

#include "parts.h"

#define FLASH 0x08000000u
#define FLASH_BYTES 0x20000u
#define RAM 0x20000000u
#define HANDLER_RETURN (FLASH + FLASH_BYTES - 4) /* stands in for EXC_RETURN */
#define THREAD_PRIORITY 16
#define PAINT 0xA5
#define IT_BITS 0x0600FC00u

board_model board;

static uc_engine *cpu;
static uint8_t flash[FLASH_BYTES], ram[128 * 1024];
static uint32_t pc;
static picoseconds stop_at;
static bool sleeping, interrupted;
static unsigned depth;
static struct {
    unsigned priority;
    uint32_t pc;
    uc_context *context;
} levels[4];

void require(bool kept, const char *rule)
{
    if (!kept && !board.broken_rule) {
        board.broken_rule = rule;
    }
}

static uint32_t get(int name)
{
    uint32_t value = 0;

    uc_reg_read(cpu, name, &value);
    return value;
}

static void set(int name, uint32_t value)
{
    uc_reg_write(cpu, name, &value);
}

static uint32_t vector(unsigned number)
{
    uint32_t value;

    memcpy(&value, &flash[4 * number], sizeof value);
    return value;
}

static void spend(unsigned cycles)
{
    board.now += cycles * (MICROSECOND / board.clock_mhz);
}

static void before_block(uc_engine *engine, uint64_t address, uint32_t bytes, void *user)
{
    unsigned instructions = 0;

    (void)user;
    if (address == HANDLER_RETURN || (board.now >= stop_at && !(get(UC_ARM_REG_XPSR) & IT_BITS))) {
        interrupted = true;
        pc = (uint32_t)address;
        uc_emu_stop(engine);
        return;
    }
    for (uint32_t at = 0; at < bytes; instructions++) {
        at += flash[address - FLASH + at + 1] >= 0xE8 ? 4 : 2;
    }
    board.instructions += instructions;
    spend(instructions * board.cycles_per_instruction);
}

static uint64_t on_read(uc_engine *engine, uint64_t offset, unsigned size, void *base)
{
    (void)engine, (void)size;
    return peripherals_read((uint32_t)((uintptr_t)base + offset), stop_at);
}

static void on_write(uc_engine *engine, uint64_t offset, unsigned size, uint64_t value, void *base)
{
    (void)engine, (void)size;
    peripherals_write((uint32_t)((uintptr_t)base + offset), (uint32_t)value);
    unsigned priority = levels[depth].priority;
    stop_at = peripherals_pending(&priority) ? 0 : EARLIER(stop_at, peripherals_next_event());
}

static void map_registers(uintptr_t base, size_t bytes)
{
    uc_mmio_map(cpu, base, bytes, on_read, (void *)base, on_write, (void *)base);
}

static void reset(bool by_watchdog)
{
    peripherals_reset(by_watchdog);
    board.watchdog_resets += by_watchdog;
    board.stalled_until = 0;
    depth = 0;
    levels[0].priority = THREAD_PRIORITY;
    sleeping = false;
    set(UC_ARM_REG_PRIMASK, 0);
    set(UC_ARM_REG_SP, vector(0));
    pc = vector(1);
}

void board_power_up(const uint8_t *image, uint32_t image_bytes, uint32_t ram_bytes)
{
    uc_hook hook;

    if (cpu) {
        uc_close(cpu);
    }
    board = (board_model){.cycles_per_instruction = 2, .baud = 460800};
    memset(flash, 0, sizeof flash);
    memcpy(flash, image, EARLIER(image_bytes, FLASH_BYTES));
    flash[FLASH_BYTES - 4] = 0xFE, flash[FLASH_BYTES - 3] = 0xE7; /* b . */
    memset(ram, PAINT, sizeof ram);
    uc_open(UC_ARCH_ARM, UC_MODE_THUMB | UC_MODE_MCLASS, &cpu);
    uc_ctl_set_cpu_model(cpu, UC_CPU_ARM_CORTEX_M4);
    uc_ctl_exits_enable(cpu);
    uc_mem_map_ptr(cpu, FLASH, FLASH_BYTES, UC_PROT_READ | UC_PROT_EXEC, flash);
    uc_mem_map_ptr(cpu, RAM, ram_bytes, UC_PROT_READ | UC_PROT_WRITE, ram);
    map_registers(0x40000000, 0x24000);
    map_registers(0xE000E000, 0x1000);
    uc_hook_add(cpu, &hook, UC_HOOK_BLOCK, __extension__(void *) before_block, NULL, 1, 0);
    for (unsigned i = 0; i < sizeof levels / sizeof *levels; i++) {
        if (!levels[i].context) {
            uc_context_alloc(cpu, &levels[i].context);
        }
    }
    ads1299_model_power_up();
    reset(false);
}

static void enter_handler(unsigned exception, unsigned priority)
{
    static const uint8_t stacked[32];
    const uint32_t sp = (get(UC_ARM_REG_SP) - (uint32_t)sizeof stacked) & ~7u;

    require(uc_mem_write(cpu, sp, stacked, sizeof stacked) == UC_ERR_OK, "the stack overflowed");
    uc_context_save(cpu, levels[depth].context);
    levels[depth].pc = pc;
    levels[++depth].priority = priority;
    set(UC_ARM_REG_SP, sp);
    set(UC_ARM_REG_LR, HANDLER_RETURN | 1);
    pc = vector(exception);
    peripherals_taken(exception);
    spend(24); /* in and out */
}

static bool execute(void)
{
    interrupted = false;
    const uc_err error = uc_emu_start(cpu, pc | 1, 0, 0, 0);

    require(error == UC_ERR_OK, uc_strerror(error));
    if (!interrupted) { /* by WFI */
        sleeping = true;
        pc = get(UC_ARM_REG_PC);
    } else if (pc == HANDLER_RETURN) {
        uc_context_restore(cpu, levels[--depth].context);
        pc = levels[depth].pc;
    }
    return error == UC_ERR_OK;
}

bool board_run_until(picoseconds time)
{
    while (board.now < time) {
        if (!peripherals_advance()) {
            reset(true);
        }
        unsigned priority = levels[depth].priority;
        const unsigned exception = peripherals_pending(&priority);
        const bool masked = exception && get(UC_ARM_REG_PRIMASK);

        sleeping = sleeping && !exception;
        if (exception && !masked) {
            enter_handler(exception, priority);
            continue;
        }
        stop_at = masked ? board.now + 1 : EARLIER(time, peripherals_next_event());
        if (stop_at <= board.now) {
            continue;
        }
        if (sleeping || (depth == 0 && !masked && board.now < board.stalled_until)) {
            board.asleep += stop_at - board.now;
            board.now = stop_at;
        } else if (!execute()) {
            return false;
        }
    }
    return true;
}

uint32_t board_untouched_ram(void)
{
    uint32_t bytes = 0;

    while (bytes < sizeof ram && ram[bytes] == PAINT) {
        bytes++;
    }
    return bytes;
}
