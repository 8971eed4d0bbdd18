/* Does little but call itself. The last two arguments are the depth and the number of descents. */
#include <stdlib.h>

__attribute__((noipa)) long descend(long depth, long kept) {
  return depth == 1 ? kept : descend(depth - 1, kept + 3) ^ kept;
}

int main(int argc, char** argv) {
  const long depth = atol(argv[argc - 2]);
  const long descents = atol(argv[argc - 1]);
  for (long i = 0; i < descents; ++i) descend(depth, i);
  return 0;
}
