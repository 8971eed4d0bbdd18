/* Each program here has one bug. With `bug` as its first argument it makes the mistake; without, it
 * is the honest twin. scripts/bug_programs.py runs both, and describes the comments that it reads.
 */
#pragma once

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define NOINLINE __attribute__((noinline))

/* Volatile, so that the compiler cannot see the mistake and delete it as undefined. */
static volatile int BUG;
static const char* last_argument;

/* Stands for the rest of a program, without which allocations and stores would be deleted. */
#define KEEP(pointer) __asm__ volatile("" : : "r"(pointer) : "memory")

/* Stands for a value that comes from another file, so that a call through it stays indirect. */
#define HIDE(variable) __asm__ volatile("" : "+r"(variable))

static inline size_t read_input(void* to, size_t room) {
  size_t total = 0;
  ssize_t count;
  while (total < room && (count = read(0, (char*)to + total, room - total)) > 0) total += count;
  return total;
}

/* What an attacker wants to run. */
__attribute__((used)) NOINLINE static void grant(void) {
  puts("hijacked");
  exit(0);
}

NOINLINE static void greet(void) { puts("hello"); }

NOINLINE static void run(void);

int main(int argc, char** argv) {
  if (argc > 1 && strcmp(argv[1], "bug") == 0) BUG = 1;
  last_argument = argv[argc - 1];
  run();
  puts("done");
  return 0;
}
