/* The Makefile defines flash_origin, flash_bytes, ram_origin, ram_bytes and stack_bytes. */
MEMORY
{
    FLASH (rx) : ORIGIN = flash_origin, LENGTH = flash_bytes
    RAM (rw) : ORIGIN = ram_origin, LENGTH = ram_bytes
}

ENTRY(cortex_m_reset)

SECTIONS
{
    .text : {
        LONG(stack_top)
        KEEP(*(.vectors))
        *(.text .text.* .rodata .rodata.*)
    } > FLASH

    .ARM.exidx : { *(.ARM.exidx*) } > FLASH

    /* First in RAM: an overflow then faults, instead of overwriting the detector's state. */
    .stack (NOLOAD) : {
        . += stack_bytes;
        stack_top = .;
    } > RAM

    .data : { *(.data .data.*) } > RAM AT > FLASH
    .bss (NOLOAD) : { *(.bss .bss.* COMMON) } > RAM AT > RAM

    data_start = ADDR(.data);
    data_image = LOADADDR(.data);
    data_end = data_start + SIZEOF(.data);
    bss_start = ADDR(.bss);
    bss_end = bss_start + SIZEOF(.bss);
}
