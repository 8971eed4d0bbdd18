/* A program that brings its own allocator, under the usual names. */
#include "honest.h"

struct header {
  size_t bytes;
  struct header* next;
};

static _Alignas(16) char arena[1 << 14];
static size_t used;
static struct header* unused;

NOINLINE void* malloc(size_t bytes) {
  bytes = (bytes + 15) & -16;
  for (struct header** link = &unused; *link != NULL; link = &(*link)->next) {
    struct header* header = *link;
    if (header->bytes != bytes) continue;
    *link = header->next;
    return header + 1;
  }
  if (bytes + sizeof(struct header) > sizeof arena - used) return NULL;
  struct header* header = (struct header*)(arena + used);
  used += sizeof *header + bytes;
  header->bytes = bytes;
  return header + 1;
}

NOINLINE void free(void* block) {
  if (block == NULL) return;
  struct header* header = (struct header*)block - 1;
  header->next = unused;
  unused = header;
}

NOINLINE void* calloc(size_t count, size_t size) {
  void* block = malloc(count * size);
  HIDE(block);
  return block == NULL ? NULL : memset(block, 0, count * size);
}

NOINLINE void* realloc(void* old, size_t bytes) {
  size_t old_bytes = old == NULL ? 0 : ((struct header*)old - 1)->bytes;
  if (old != NULL && bytes <= old_bytes) return old;
  void* block = malloc(bytes);
  if (block == NULL || old == NULL) return block;
  memcpy(block, old, old_bytes);
  free(old);
  return block;
}

static void growth(void) {
  for (int round = 0; round < 3; ++round) {
    char** names = calloc(1, sizeof *names);
    for (int i = 0; i < 12; ++i) {
      names = realloc(names, (i + 1) * sizeof *names);
      names[i] = filled(3 * i + 1, i);
    }
    for (int i = 0; i < 12; ++i) check_filled(names[i], 3 * i + 1, i);
    for (int i = 0; i < 12; ++i) free(names[i]);
    free(names);
  }
}

int main(void) { RUN(growth); }
