/* The string routines, on blocks of every small size and at every alignment. */
#include "honest.h"

#include <strings.h>
#include <wchar.h>

/* It ends where its block does. */
static char* string_at(size_t offset, size_t length) {
  char* text = filled(offset + length + 1, 'a') + offset;
  text[length] = '\0';
  return text;
}

typedef uint64_t __attribute__((may_alias)) word;

NOINLINE static size_t strlen_by_words(const char* text) {
  const word* at = (const word*)((uintptr_t)text & ~(uintptr_t)7);
  word bytes = *at | (((word)1 << (uintptr_t)text % 8 * 8) - 1);
  while (((bytes - 0x0101010101010101) & ~bytes & 0x8080808080808080) == 0) bytes = *++at;
  const char* end = (const char*)at < text ? text : (const char*)at;
  while (*end != '\0') ++end;
  return end - text;
}

static void search(const char* text, size_t length) {
  CHECK(strlen(text) == length && strlen_by_words(text) == length);
  CHECK(strnlen(text, length + 40) == length);
  CHECK(!strchr(text, 'z') && !strrchr(text, 'z') && strchrnul(text, 'z') == text + length);
  CHECK(!memchr(text, 'z', length + 1) && !memrchr(text, 'z', length + 1));
  CHECK(memchr(text, 0, length + 40) == text + length && rawmemchr(text, 0) == text + length);
  CHECK(strspn(text, "ab") == length && strcspn(text, "yz") == length && !strpbrk(text, "yz"));
  CHECK(!strstr(text, "ab") && !strstr(text, "aaaab") && !memmem(text, length + 1, "aab", 3));
  CHECK(!strcasestr(text, "AAB"));
}

static void compare_and_copy(const char* from, char* to, size_t length) {
  CHECK(strcmp(from, to) == 0 && strncmp(from, to, length + 40) == 0);
  CHECK(memcmp(from, to, length + 1) == 0 && strcasecmp(from, to) == 0);
  KEEP(strcpy(to, from));
  KEEP(stpcpy(to, from));
  KEEP(strncpy(to, from, length + 1));
  KEEP(memcpy(to, from, length + 1));
  KEEP(memmove(to, from, length + 1));
  KEEP(memmove(to + 1, to, length));
  KEEP(memmove(to, to + 1, length));
  KEEP(memccpy(to, from, 0, length + 40));
  to[0] = '\0';
  KEEP(strcat(to, from));
  to[0] = '\0';
  KEEP(strncat(to, from, length + 40));
  CHECK(strcmp(from, to) == 0);
}

static void every_size(void) {
  for (size_t length = 0; length < 100; length += length < 18 ? 1 : 13) {
    for (size_t offset = 0; offset < 8; ++offset) {
      char* from = string_at(offset, length);
      search(from, length);
      size_t others[] = {0, offset, 1 + next_random() % 7};
      for (int i = 0; i < 3; ++i) {
        char* to = string_at(others[i], length);
        compare_and_copy(from, to, length);
        free(to - others[i]);
      }
      free(from - offset);
    }
  }
}

static void unterminated(void) {
  for (size_t bytes = 1; bytes < 26; ++bytes) {
    char *text = filled(bytes, 'a'), *other = filled(bytes, 'a');
    CHECK(strnlen(text, bytes) == bytes && strncmp(text, other, bytes) == 0);
    KEEP(strncpy(other, text, bytes));
    char* copy = strndup(text, bytes);
    CHECK(snprintf(copy, bytes + 1, "%.*s", (int)bytes, text) == (int)bytes);
    free(copy);
    free(other);
    free(text);
  }
}

static void tokens_and_wide_strings(void) {
  char *line = strdup("12,-3.5e1,,seven"), *rest;
  CHECK(atoi(strtok_r(line, ",", &rest)) == 12);
  CHECK(strtod(strsep(&rest, ","), NULL) == -35);
  CHECK(strcmp(strtok(rest, ","), "seven") == 0 && strtok(NULL, ",") == NULL);
  free(line);
  wchar_t* wide = wcsdup(L"four");
  KEEP(wide);
  CHECK(wcslen(wide) == 4 && wcscmp(wide, L"four") == 0 && wcschr(wide, L'z') == NULL);
  free(wide);
}

int main(void) {
  RUN(every_size);
  RUN(unterminated);
  RUN(tokens_and_wide_strings);
}
