# nRF51822 with 32 KiB of RAM (the QFAC and CFAC parts): a Cortex-M0 at 16 MHz. No SoftDevice.
FAMILY = nrf5
CPU_FLAGS = -mcpu=cortex-m0 -mthumb
FLASH_ORIGIN = 0x00000000
FLASH_KIB = 256
RAM_ORIGIN = 0x20000000
RAM_KIB = 32

FS_HZ = 250
# The slowest fb_push with four leads, which sizes the ring buffer:
# 1.5 M instructions at 1.67 cycles each, in the 93 % of the time that interrupts leave, are 170 ms.
# This chip also falls behind by about 20 ms in each of the 15 frames that searches can fill.
PUSH_MS = 500

FLASH_COMMAND = openocd -f interface/cmsis-dap.cfg -f target/nrf51.cfg \
	-c "program $(IMAGE).hex verify reset exit"
QEMU_FLAGS = -M microbit -global nrf51-soc.sram-size=32768
