/* jsmn: generates nested JSON, parses it and sums it recursively. Branch-heavy. */
#define JSMN_PARENT_LINKS
#include <jsmn.h>

#include "workload.h"

enum { kMaxTokens = 2048, kDepth = 5 };

static char text[1 << 15];

/* Returns the end of what it wrote, and adds its numbers to `sum`. */
static char* generate(char* out, int depth, long* sum) {
  if (depth == 0) {
    const int number = random_below(10000);
    *sum += number;
    return out + sprintf(out, "%d", number);
  }
  const int is_object = random_below(2);
  const int members = 2 + random_below(3);
  for (int i = 0; i < members; i++) {
    *out++ = i != 0 ? ',' : is_object ? '{' : '[';
    if (is_object) out += sprintf(out, "\"key\\t%d\": ", i);
    out = generate(out, depth - 1, sum);
  }
  *out++ = is_object ? '}' : ']';
  return out;
}

static long sum_of(const jsmntok_t** next) {
  const jsmntok_t* token = (*next)++;
  long sum = token->type == JSMN_PRIMITIVE ? strtol(text + token->start, NULL, 10) : 0;
  for (int i = 0; i < token->size; i++) sum += sum_of(next);
  return sum;
}

int main(void) {
  long total = 0;
  for (int round = 0; round < 12; round++) {
    long expected = 0;
    const size_t length = generate(text, kDepth, &expected) - text;
    jsmn_parser parser;
    jsmntok_t tokens[kMaxTokens];
    jsmn_init(&parser);
    const int count = jsmn_parse(&parser, text, length, tokens, kMaxTokens);
    const jsmntok_t* next = tokens;
    CHECK(count > 0 && sum_of(&next) == expected && next == tokens + count);
    total += expected;
  }
  printf("json: %ld\n", total);
  return 0;
}
