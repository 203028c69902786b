"""The firmware's real image on an emulated STM32F405 with an ADS1299. It needs the `mcu` extra."""
