/* The timer of the virt machine. */
#pragma once

#include <stdint.h>

/* By number, since the assembler knows `csrw` only with an extension that picolibc is not for. */
#define WRITE_CSR(number, value) \
  __asm__ volatile(".insn i 0x73, 1, x0, %0, " #number : : "r"(value) : "memory")

#define HANDLER __attribute__((interrupt("machine"), aligned(4)))

static inline void start_timer(void (*handler)(void)) {
  WRITE_CSR(0x305, handler); /* mtvec */
  WRITE_CSR(0x304, 0x80);    /* mie */
  WRITE_CSR(0x300, 0x2008);  /* mstatus */
}

static inline void stop_timer(void) { WRITE_CSR(0x304, 0); }

/* A macro, since a handler that makes a call saves every register. */
#define INTERRUPT_AFTER(ticks) \
  (*(volatile uint64_t*)0x2004000 = *(volatile uint64_t*)0x200bff8 + (ticks))
