/* stb_sprintf against picolibc's snprintf and sscanf. Variadic calls with stack arguments. */
#define STB_SPRINTF_IMPLEMENTATION
#define STB_SPRINTF_NOUNALIGNED
#include <stb/stb_sprintf.h>
#include <string.h>

#include "workload.h"

#define FORMAT "%d %x %s %lld %c [%-6u] %05d %.2f %o"

int main(void) {
  static const char* const kWords[] = {"tag", "rule", "granule", "colour"};
  uint32_t digest = 0;
  for (int round = 0; round < 300; round++) {
    const int number = (int)random_below(2000000) - 1000000;
    const unsigned bits = random_below(1u << 30);
    const char* word = kWords[random_below(4)];
    const long long wide = (long long)number * bits;
    const double quarters = random_below(4000) / 4.0;
    char ours[128], theirs[128];
    const int length = stbsp_snprintf(ours, sizeof ours, FORMAT, number, bits, word, wide,
                                      'a' + round % 26, bits % 999, round, quarters, bits);
    CHECK(length == snprintf(theirs, sizeof theirs, FORMAT, number, bits, word, wide,
                             'a' + round % 26, bits % 999, round, quarters, bits));
    CHECK(strcmp(ours, theirs) == 0);

    int number_read;
    unsigned bits_read;
    char word_read[16];
    CHECK(sscanf(ours, "%d %x %15s", &number_read, &bits_read, word_read) == 3);
    CHECK(number_read == number && bits_read == bits && strcmp(word_read, word) == 0);
    digest = mix(digest, length);
  }
  printf("format: %08x\n", (unsigned)digest);
  return 0;
}
