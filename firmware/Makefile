# make [firmware | flash | qemu] [BOARD=stm32f405]
# Any variable here or in the board's board.mk can be set on the command line, such as RAM_KIB=32.

BOARD = stm32f405
BUILD = build/$(BOARD)
IMAGE = $(BUILD)/fetalbeat
CSRC = ../csrc
LEADS = 4
# joined: one reference electrode on every N input. pairs: each lead has its own.
REFERENCE = joined
BAUD = 460800
# 1 uses the RTS and CTS pins.
FLOW_CONTROL = 0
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

choose = $(if $(filter-out 1,$(words $($1)))$(filter-out $2,$($1)), \
	$(error $1 is '$($1)', but must be one of: $2))
$(call choose,LEADS,1 2 3 4 5 6 7 8)
$(call choose,FS_HZ,250 500 1000)
$(call choose,REFERENCE,joined pairs)
$(call choose,BAUD,9600 19200 38400 57600 115200 230400 460800 921600)
$(call choose,FLOW_CONTROL,0 1)

FOLDERS = $(STARTUP) $(FAMILY) boards/$(BOARD)
SOURCES = $(wildcard app/*.c $(FOLDERS:%=%/*.c) $(CSRC)/*.c)
WARNINGS = -Wall -Wextra -Wpedantic -Wconversion -Wshadow
SETTINGS = $(foreach name,LEADS FS_HZ PUSH_MS RAM_KIB BAUD FLOW_CONTROL,-DBOARD_$(name)=$($(name))u) \
	-DBOARD_JOINED_REFERENCE=$(if $(filter joined,$(REFERENCE)),1,0) \
	$(if $(filter 0,$(WITH_ADAPTIVE)),-DFB_WITH_ADAPTIVE=0)
COMPILE = $(CPU_FLAGS) -std=c99 -O2 -g -ffreestanding -ffunction-sections -fdata-sections \
	-fno-tree-loop-distribute-patterns $(WARNINGS) -I. $(FOLDERS:%=-I%) -I$(CSRC) $(SETTINGS)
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
	$(if $(QEMU_FLAGS),,$(error QEMU has no model of the $(BOARD)))
	qemu-system-arm $(QEMU_FLAGS) -display none -monitor none -serial $(QEMU_SERIAL) -kernel $(IMAGE).elf

clean:
	rm -rf build
