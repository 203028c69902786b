# make [firmware | flash | qemu] [BOARD=stm32f405]
# Any variable here or in the board's board.mk can be set on the command line, such as RAM_KIB=32.

BOARD = stm32f405
BUILD = build/$(BOARD)
IMAGE = $(BUILD)/fetalbeat
LEADS = 4
# 0 leaves `adaptive` out, for chips with little RAM; the board then runs `classic`.
WITH_ADAPTIVE = 1
QEMU_SERIAL = tcp:127.0.0.1:4321,server=on,wait=off,nodelay=on

# The defaults suit any Cortex-M; a board with another core sets its own.
CROSS = arm-none-eabi-
STARTUP = cortex_m
STACK_BYTES = 3072

ifeq ($(wildcard boards/$(BOARD)/board.mk),)
$(error no board '$(BOARD)'; there are: $(notdir $(wildcard boards/*)))
endif
include boards/$(BOARD)/board.mk

SOURCES = $(wildcard app/*.c $(STARTUP)/*.c boards/$(BOARD)/*.c ../csrc/*.c)
WARNINGS = -Wall -Wextra -Wpedantic -Wconversion -Wshadow
COMPILE = $(CPU_FLAGS) -std=c99 -O2 -g -ffreestanding -ffunction-sections -fdata-sections \
	-fno-tree-loop-distribute-patterns $(WARNINGS) -I. -I$(STARTUP) -I../csrc \
	-DBOARD_LEADS=$(LEADS)u -DBOARD_FS_HZ=$(FS_HZ)u -DBOARD_PUSH_MS=$(PUSH_MS)u \
	$(if $(filter 0,$(WITH_ADAPTIVE)),-DFB_WITH_ADAPTIVE=0)
LINK = -nostdlib -Wl,--gc-sections,--print-memory-usage,-Map=$(IMAGE).map \
	-Wl,--defsym=flash_origin=$(FLASH_ORIGIN),--defsym=flash_bytes=$(FLASH_KIB)K \
	-Wl,--defsym=ram_origin=$(RAM_ORIGIN),--defsym=ram_bytes=$(RAM_KIB)K \
	-Wl,--defsym=stack_bytes=$(STACK_BYTES) -T $(STARTUP)/sections.ld -lgcc

.PHONY: firmware flash qemu clean

# One short compiler run, every time: no image is ever stale, whatever variable has changed.
firmware:
	@command -v $(CROSS)gcc >/dev/null || \
		{ echo "$(CROSS)gcc is not installed (Debian: gcc-arm-none-eabi)" >&2; exit 2; }
	@mkdir -p $(BUILD)
	@$(CROSS)gcc $(COMPILE) $(SOURCES) $(LINK) -o $(IMAGE).elf
	@$(CROSS)objcopy -O binary $(IMAGE).elf $(IMAGE).bin
	@$(CROSS)objcopy -O ihex $(IMAGE).elf $(IMAGE).hex
	@echo "built $(abspath $(IMAGE)).elf, .bin and .hex"

flash: firmware
	$(FLASH_COMMAND)

qemu: firmware
	qemu-system-arm $(QEMU_FLAGS) -display none -monitor none -serial $(QEMU_SERIAL) -kernel $(IMAGE).elf

clean:
	rm -rf build
