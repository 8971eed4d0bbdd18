/* uthash: counts words, sorts them and deletes them. Pointer chasing and malloc. */
#include <uthash.h>

#include "workload.h"

enum { kWords = 6000 };

struct entry {
  char word[8];
  int count;
  UT_hash_handle hh;
};

static void count_word(struct entry** table, const char* word) {
  struct entry* found;
  HASH_FIND_STR(*table, word, found);
  if (found == NULL) {
    found = calloc(1, sizeof *found);
    CHECK(found != NULL);
    strcpy(found->word, word);
    HASH_ADD_STR(*table, word, found);
  }
  found->count++;
}

static int by_frequency(const struct entry* a, const struct entry* b) {
  return a->count != b->count ? b->count - a->count : strcmp(a->word, b->word);
}

int main(void) {
  struct entry* table = NULL;
  for (int i = 0; i < kWords; i++) {
    char word[8] = {0};
    for (int letter = 2 + random_below(3); letter-- > 0;) word[letter] = 'a' + random_below(6);
    count_word(&table, word);
  }
  HASH_SORT(table, by_frequency);

  const unsigned distinct = HASH_COUNT(table);
  int total = 0;
  struct entry *entry, *next;
  HASH_ITER(hh, table, entry, next) {
    CHECK(next == NULL || by_frequency(entry, next) < 0);
    total += entry->count;
    HASH_DEL(table, entry);
    free(entry);
  }
  CHECK(total == kWords && table == NULL);
  printf("hash_table: %u words\n", distinct);
  return 0;
}
