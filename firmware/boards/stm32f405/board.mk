# STM32F405 at 48 MHz, such as Adafruit's Feather STM32F405 Express.
CPU_FLAGS = -mcpu=cortex-m4 -mthumb -mfloat-abi=soft
FLASH_ORIGIN = 0x08000000
FLASH_KIB = 1024
RAM_ORIGIN = 0x20000000
RAM_KIB = 128

FS_HZ = 1000
# The slowest fb_push with four leads, which sizes the ring buffer:
# 0.7 M instructions at 2 cycles each, in the 85 % of the time that interrupts leave.
PUSH_MS = 40

# The ROM's USB loader: hold BOOT0 high through a reset.
FLASH_COMMAND = dfu-util -d 0483:df11 -a 0 -s $(FLASH_ORIGIN):leave -D $(IMAGE).bin
QEMU_FLAGS = -M netduinoplus2
