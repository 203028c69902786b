# nRF52840, such as Nordic's DK: a Cortex-M4 at 64 MHz. No SoftDevice or bootloader.
FAMILY = nrf5
CPU_FLAGS = -mcpu=cortex-m4 -mthumb -mfloat-abi=soft
FLASH_ORIGIN = 0x00000000
FLASH_KIB = 1024
RAM_ORIGIN = 0x20000000
RAM_KIB = 256

FS_HZ = 500
# The slowest fb_push with four leads, which sizes the ring buffer:
# 0.7 M instructions at 2 cycles each, in the 85 % of the time that interrupts leave.
PUSH_MS = 30

FLASH_COMMAND = openocd -f interface/jlink.cfg -c "transport select swd" -f target/nrf52.cfg \
	-c "program $(IMAGE).hex verify reset exit"
