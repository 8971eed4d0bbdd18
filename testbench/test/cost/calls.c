/* Recursion for as many rounds as the last argument says. With CLOCK, slow runs do more. */
#include <stdlib.h>
#include <time.h>

__attribute__((noipa)) long leaf(long n) { return 3 * n; }

__attribute__((noipa)) long descend(long depth) {
  volatile long local = depth;
  return depth == 0 ? leaf(local) : descend(depth - 1) ^ local;
}

int main(int argc, char** argv) {
  int rounds = argc > 1 ? atoi(argv[argc - 1]) : 0;
  if (rounds == 0) rounds = 20;
#ifdef CLOCK
  rounds += clock() % 16;
#endif
  while (rounds-- > 0) descend(40);
  return 0;
}
