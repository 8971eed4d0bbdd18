/* Constants are loaded after the code and run from RAM, where variables follow with no gap. */
ENTRY(_start)
PHDRS { flash PT_LOAD; ram PT_LOAD; }
SECTIONS {
  .text 0x80000000 : { *(.text) . = ALIGN(8); } :flash
  .rodata 0x80100000 : AT(ADDR(.text) + SIZEOF(.text)) { *(.rodata) } :ram
  .data . : AT(LOADADDR(.rodata) + SIZEOF(.rodata)) { *(.data) } :ram
  .bss : { *(.bss) } :ram
  loaded_constants = LOADADDR(.rodata);
}
