/* Input that steers a program in the usual ways, and the library's own use of the heap.
 * input: 3 1 4 1 5 9 2 6 5 3 5 8 9 7 9 3 2 3 8 4 6 2 6 4 3 3 8 3 2 7 9 5 0\nsecond line\n
 * argument: 5
 */
#include "honest.h"

#include <search.h>
#include <setjmp.h>

enum { kDigits = 33 };
static char text[2 * kDigits];
static int digits[kDigits];

NOINLINE static int increment(int x) { return x + 1; }
NOINLINE static int twice(int x) { return 2 * x; }
typedef int (*operation)(int);

static void read_digits(void) {
  CHECK(read(0, text, sizeof text) == sizeof text);
  char* at = text;
  for (int i = 0; i < kDigits; ++i) digits[i] = strtol(at, &at, 10);
}

NOINLINE static int by_switch(int digit, int x) {
  switch (digit) {
    case 0: return increment(x) + 3;
    case 1: return x * 5;
    case 2: return twice(x) - 1;
    case 3: return x ^ 9;
    case 4: return x / 3;
    case 5: return twice(x + 1);
    case 6: return x % 7;
    case 7: return increment(x - 4);
    default: return x;
  }
}

NOINLINE static int by_goto(const int* digit, int x) {
  static const void* const labels[] = {&&end, &&odd, &&even};
#define NEXT goto* labels[*digit == 0 ? 0 : 2 - *digit % 2]
  NEXT;
odd:
  x += *digit++;
  NEXT;
even:
  x -= *digit++;
  NEXT;
end:
  return x;
}

/* A compiler may choose between two functions with no branch. */
NOINLINE static operation chosen_by(int digit) { return digit > 4 ? increment : twice; }

/* As Clang does, with a mask or with Zicond's czero.eqz. */
NOINLINE static operation or_null(long digit) {
  uintptr_t mask = -(uintptr_t)(digit > 4), chosen;
  __asm__(".insn r 0x33, 5, 7, %0, %1, %2" : "=r"(chosen) : "r"(twice), "r"(digit));
  __asm__("" : "+r"(mask));
  return (operation)(chosen & mask);
}

static void dispatch(void) {
  static const operation table[] = {increment, twice};
  int x = 1;
  for (int i = 0; i < kDigits; ++i) {
    x = by_switch(digits[i], x) % 1000;
    x = chosen_by(digits[i])(table[digits[i] % 2](x));
    const operation maybe = or_null(digits[i]);
    if (maybe != NULL) x = maybe(x);
  }
  printf("%d\n", by_goto(digits, x));
}

static void lengths(void) {
  for (int i = 0; i < 8; ++i) {
    int count = digits[i];
    operation *heap = malloc(count * sizeof *heap), local[count];
    for (int j = 0; j < count; ++j) heap[j] = twice;
    memcpy(local, heap, count * sizeof *heap);
    KEEP(local);
    CHECK(local[count - 1](i) == 2 * i);
    KEEP(memset((char*)local + count, 0, 3 * count));
    free(heap);
  }
}

struct handler {
  int key;
  operation function;
};

static int compare_first_bytes(const void* a, const void* b) {
  return *(const char*)a - *(const char*)b;
}

static void beside_input(void) {
  struct handler* handlers = malloc(kDigits * sizeof *handlers);
  for (int i = 0; i < kDigits; ++i) handlers[i] = (struct handler){digits[i], twice};
  qsort(handlers, kDigits, sizeof *handlers, compare_first_bytes);
  handlers = realloc(handlers, 4000);
  for (int i = 0; i < kDigits; ++i) CHECK(handlers[i].function(i) == 2 * i);
  free(handlers);
}

/* Half of a granule is input, and the other half has since become a function's offset. */
static void offsets_beside_input(void) {
  for (int half = 0; half < 2; ++half) {
    volatile int32_t* pair = memcpy(malloc(8), text, 8);
    KEEP(pair);
    pair[half] = (char*)twice - (char*)increment;
    CHECK(((operation)((char*)increment + pair[half]))(4) == 8);
    free((void*)pair);
  }
}

/* By a plain load, and by an atomic operation. */
static void call_both_ways(operation* slot) {
  CHECK((*slot)(3) == 6);
  CHECK(((operation)__atomic_fetch_or((uintptr_t*)slot, 0, __ATOMIC_RELAXED))(3) == 6);
}

/* Memory that held input then holds callbacks, which are put there in each of these ways. */
static void reuse(void) {
  static const operation originals[8] = {twice, twice, twice, twice, twice, twice, twice, twice};
  size_t bytes = sizeof originals;
  HIDE(bytes);
  for (int way = 0; way < 6; ++way) {
    operation* table = memcpy(malloc(bytes), text, bytes);
    KEEP(table);
    if (way == 1) memset(table, 0, bytes);
    if (way == 2 || way == 3) {
      free(table);
      table = way == 2 ? calloc(bytes, 1) : malloc(bytes);
    }
    KEEP(table);
    if (way == 0) {
      for (int i = 0; i < 8; ++i) table[i] = twice;
    } else if (way == 5) {
      memmove(table, originals, bytes);
    } else {
      memcpy(table, originals, bytes);
    }
    KEEP(table);
    for (int i = 0; i < 8; ++i) call_both_ways(&table[i]);
    free(table);
  }
}

/* An insertion moves the other callbacks up, from the last byte down. */
static void insertion(void) {
  operation* table = memcpy(malloc(32), text, 32);
  for (size_t count = 0; count < 4; ++count) {
    HIDE(count);
    KEEP(table);
    memmove(table + 1, table, count * sizeof *table);
    table[0] = twice;
    KEEP(table);
    call_both_ways(&table[count]);
  }
  free(table);
}

NOINLINE static void leave_input_on_stack(void) {
  char copy[8][sizeof text];
  for (int i = 0; i < 8; ++i) KEEP(memcpy(copy[i], text, sizeof text));
}

NOINLINE static void copy_callback_to_stack(const struct handler* handler, size_t bytes) {
  struct handler copy;
  memcpy(&copy, handler, bytes);
  CHECK(copy.function(copy.key) == 2 * digits[0]);
}

static void stack_reuse(void) {
  struct handler handler = {digits[0], twice};
  size_t bytes = sizeof handler;
  HIDE(bytes);
  leave_input_on_stack();
  copy_callback_to_stack(&handler, bytes);
  static jmp_buf back;
  leave_input_on_stack();
  if (setjmp(back) == 0) longjmp(back, digits[0]);
}

static void formats(void) {
  char format[] = "%?d|%s|%.2f", *line;
  format[1] = text[0];
  CHECK(asprintf(&line, format, digits[1], "ab", digits[2] / 8.0) > 0);
  puts(line);
  int number;
  CHECK(sscanf(line, "%d", &number) == 1 && number == digits[1]);
  CHECK(setenv("FIRST", line, 1) == 0 && setenv("SECOND", "2", 1) == 0);
  CHECK(setenv("FIRST", "a value that is longer than the last", 1) == 0);
  free(line);
  CHECK(unsetenv("SECOND") == 0 && strlen(getenv("FIRST")) == 36);
}

static void trees(void) {
  void* root = NULL;
  for (int i = 0; i < kDigits; ++i) CHECK(tsearch(&text[2 * i], &root, compare_first_bytes));
  for (int i = 0; i < kDigits; ++i) tdelete(&text[2 * i], &root, compare_first_bytes);
  CHECK(root == NULL);
}

static void files(void) {
  FILE* file = fopen("scratch", "w");
  CHECK(file != NULL);
  for (int i = 0; i < 70; ++i) CHECK(fwrite(text, 1, sizeof text, file) == sizeof text);
  fclose(file);
  file = fopen("scratch", "r");
  char* line = filled(sizeof text + 1, 0);
  while (fgets(line, sizeof text + 1, file) != NULL) CHECK(memcmp(line, text, sizeof text) == 0);
  fclose(file);
#ifdef __GLIBC__
  size_t room = 2;
  line = realloc(line, room);
  CHECK(getline(&line, &room, stdin) == 12);
  char* grown;
  file = open_memstream(&grown, &room);
  for (int i = 0; i < 800; ++i) fputs(line, file);
  fclose(file);
  CHECK(strlen(grown) == room);
  free(grown);
#endif
  free(line);
}

static void farewell(void) { puts("farewell"); }

int main(int argc, char** argv) {
  for (int i = 0; i < atoi(argv[argc - 1]); ++i) atexit(farewell);
  RUN(read_digits);
  RUN(dispatch);
  RUN(lengths);
  RUN(beside_input);
  RUN(offsets_beside_input);
  RUN(reuse);
  RUN(insertion);
  RUN(stack_reuse);
  RUN(formats);
  RUN(trees);
  RUN(files);
}
