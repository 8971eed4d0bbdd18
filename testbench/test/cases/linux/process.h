// The least that a Linux program in C needs, so that a case builds and loads quickly.
#pragma once

enum { kOpenAt = 56, kRead = 63, kWrite = 64, kWriteVector = 66, kExit = 93, kClock = 113 };
enum { kUnmap = 215, kMap = 222, kProtect = 226, kRandom = 278 };

static inline __attribute__((always_inline)) long call(long number, long a, long b, long c, long d) {
  register long a0 __asm__("a0") = a, a1 __asm__("a1") = b, a2 __asm__("a2") = c;
  register long a3 __asm__("a3") = d, a7 __asm__("a7") = number;
  __asm__ volatile("ecall" : "+r"(a0) : "r"(a1), "r"(a2), "r"(a3), "r"(a7) : "memory");
  return a0;
}

__asm__(".pushsection .text\n.globl _start\n_start: call main\n li a7, 93\n ecall\n.popsection");
