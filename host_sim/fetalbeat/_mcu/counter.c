/* Counts an emulated program's instructions. This runs on the host: Unicorn calls it before each
 * basic block, where a Python callback would be a hundred times slower.
 *
 * Every instruction of a block counts, also one that an IT condition turns into a no-op. */
#include <stdint.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

enum { THUMB, RISCV, MIPS };

/* The layouts are repeated in counter.py. */
typedef struct {
    uint64_t executed;     /* instructions so far, in the block that starts at this halfword */
    uint32_t bytes;        /* its size when it was last decoded */
    uint32_t instructions; /* its length then */
} block;

typedef struct {
    uint64_t total;
    uint64_t start; /* the address of code[0] and blocks[0] */
    const uint8_t *code;
    block *blocks;
    uint32_t family;
} counter;

static uint32_t instruction_bytes(uint32_t family, const uint8_t *code)
{
    switch (family) {
    case THUMB:
        return code[1] >= 0xE8 ? 4 : 2;
    case RISCV:
        return (code[0] & 3) == 3 ? 4 : 2;
    default:
        return 4;
    }
}

EXPORT void count_block(const void *engine, uint64_t address, uint32_t bytes, counter *count)
{
    uint64_t offset = address - count->start;
    block *entered = &count->blocks[offset / 2];
    (void)engine;
    if (entered->bytes != bytes) {
        entered->bytes = bytes;
        entered->instructions = 0;
        for (uint32_t at = 0; at < bytes; entered->instructions++) {
            at += instruction_bytes(count->family, count->code + offset + at);
        }
    }
    entered->executed += entered->instructions;
    count->total += entered->instructions;
}
