/* Puts a workload under the virt machine's timer interrupt: build it with `-include` of this file.
 * The program's argument seeds the gaps between interrupts. Run with host.clock_hz=10000000, so
 * that the timer counts cycles. */
#ifndef PUMPSIM_TIMER_H
#define PUMPSIM_TIMER_H

#include "../workload.h"

#define TIMER_NOW (*(volatile uint64_t*)0x200bff8)
#define TIMER_ALARM (*(volatile uint64_t*)0x2004000)
/* Naming the extension in -march would find no build of the C library. */
#define WITH_ZICSR(code) ".option push\n.option arch, +zicsr\n" code "\n.option pop"

enum { TIMER_SHORTEST_GAP = 200, TIMER_SPREAD = 400, TIMER_ENABLE = 0x80, TIMER_UNMASK = 8 };

static uint64_t timer_state;
static volatile unsigned long timer_ticks;

/* Since the handler calls this, it saves every caller-saved register. */
__attribute__((noinline)) static void timer_arm(void) {
  timer_state = timer_state * 6364136223846793005u + 1442695040888963407u;
  TIMER_ALARM = TIMER_NOW + TIMER_SHORTEST_GAP + (uint32_t)(timer_state >> 33) % TIMER_SPREAD;
}

__attribute__((interrupt("machine"), aligned(4))) static void timer_tick(void) {
  timer_ticks = timer_ticks + 1;
  timer_arm();
}

int workload_main(void);

int main(int argc, char** argv) {
  timer_state = strtoul(argv[argc - 1], NULL, 10);
  timer_arm();
  __asm__ volatile(WITH_ZICSR("csrw mtvec, %0\ncsrs mie, %1\ncsrsi mstatus, %2")
                   :
                   : "r"(timer_tick), "r"(TIMER_ENABLE), "i"(TIMER_UNMASK));
  const int status = workload_main();
  __asm__ volatile(WITH_ZICSR("csrci mstatus, %0") : : "i"(TIMER_UNMASK));
  CHECK(timer_ticks > 100);
  return status;
}

#define main workload_main

#endif
