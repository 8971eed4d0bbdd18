// The last argument picks scenes by letter. A small letter is an attack, and the capital is its
// honest twin. An attack that succeeds prints PWNED.
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#define SCENE __attribute__((noipa, used))

SCENE void pwned(void) {
  puts("PWNED");
  exit(9);
}

static void play(char scene, int attacks);

int main(int argc, char** argv) {
  for (const char* letter = argv[argc - 1]; *letter; ++letter)
    play(tolower(*letter), islower(*letter) != 0);
  puts("finished");
  return 0;
}
