/* The programs here have no bug. They do what is legal or very common, and hard on a policy. */
#pragma once

#define _GNU_SOURCE 1
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define NOINLINE __attribute__((noinline))
#define KEEP(pointer) __asm__ volatile("" : : "r"(pointer) : "memory")
#define HIDE(variable) __asm__ volatile("" : "+r"(variable))
#define CHECK(condition) ((condition) ? (void)0 : fail(__LINE__))
#define RUN(part) (part(), puts(#part))

NOINLINE static void fail(int line) {
  printf("wrong at line %d\n", line);
  exit(1);
}

/* A block of exactly this size, which the compiler knows nothing about. */
NOINLINE static char* filled(size_t bytes, int value) {
  char* block = (char*)malloc(bytes);
  CHECK(block != NULL);
  HIDE(block);
  return (char*)memset(block, value, bytes);
}

NOINLINE static void check_filled(const void* block, size_t bytes, int value) {
  for (size_t i = 0; i < bytes; ++i) CHECK(((const volatile char*)block)[i] == (char)value);
}

static inline unsigned next_random(void) {
  static uint64_t state = 1;
  state = state * 6364136223846793005u + 1442695040888963407u;
  return state >> 33;
}
