/* The TM4C123GH6PM. The stack lies lowest, so that an overflow faults and overwrites nothing. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 256K
    SRAM (rw) : ORIGIN = 0x20000000, LENGTH = 32K
}

STACK_BYTES = 512;

ENTRY(reset)

SECTIONS {
    .text : {
        KEEP(*(.vectors))
        *(.text*)
        *(.rodata*)
        . = ALIGN(4);
    } > FLASH

    .stack (NOLOAD) : {
        . += STACK_BYTES;
        stack_top = .;
    } > SRAM

    .data : ALIGN(4) {
        data_start = .;
        *(.data*)
        . = ALIGN(4);
        data_end = .;
    } > SRAM AT > FLASH
    data_image = LOADADDR(.data);

    .bss (NOLOAD) : ALIGN(4) {
        bss_start = .;
        *(.bss*)
        *(COMMON)
        . = ALIGN(4);
        bss_end = .;
    } > SRAM

    /DISCARD/ : { *(.ARM.exidx*) }
}
