/* On Armv6-M a module starts with a jump to mpy_init that reaches only 2 KiB. */
SECTIONS { .text : { *(.text.mpy_init) *(.text .text.*) } }
