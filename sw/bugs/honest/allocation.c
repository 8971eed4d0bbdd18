/* Every way into the allocator, and every way that realloc can go. */
#include "honest.h"

#include <errno.h>
#include <malloc.h>
#ifdef __GLIBC__
#include <sys/mman.h>
#endif

static void random_mix(void) {
  enum { kSlots = 24 };
  struct {
    char* block;
    size_t bytes;
  } slots[kSlots] = {0};
  for (int step = 0; step < 500; ++step) {
    int i = next_random() % kSlots;
    size_t bytes = 1 + next_random() % (step % 16 == 0 ? 1500 : 90);
    check_filled(slots[i].block, slots[i].bytes, i);
    int choice = next_random() % 7;
    if (choice < 3) {
      slots[i].block = realloc(slots[i].block, bytes);
      check_filled(slots[i].block, bytes < slots[i].bytes ? bytes : slots[i].bytes, i);
    } else {
      free(slots[i].block);
      slots[i].block = choice == 3   ? calloc(bytes, 1)
                       : choice == 4 ? memalign(16 << step % 4, bytes)
                                     : malloc(bytes);
      if (choice == 3) check_filled(slots[i].block, bytes, 0);
    }
    memset(slots[i].block, i, slots[i].bytes = bytes);
  }
  for (int i = 0; i < kSlots; ++i) free(slots[i].block);
}

static void failures(void) {
  size_t huge = (size_t)1 << 60;
  HIDE(huge);
  char* block = filled(21, 1);
  void* results[] = {malloc(huge),
                     calloc(huge, huge),
                     calloc(huge, 2),
                     realloc(block, huge),
                     reallocarray(block, huge, huge),
                     memalign(64, huge)};
  KEEP(results);
  for (int i = 0; i < 6; ++i) CHECK(results[i] == NULL);
  void* unchanged = block;
  CHECK(posix_memalign(&unchanged, 3, 8) == EINVAL);
  CHECK(posix_memalign(&unchanged, 64, huge) == ENOMEM);
  check_filled(block, 21, 1);
  free(block);
}

static void empty_blocks(void) {
  size_t none = 0;
  void* null = NULL;
  HIDE(none);
  HIDE(null);
  free(null);
  void* blocks[] = {malloc(none), calloc(none, 4), realloc(null, none), malloc(none),
                    realloc(filled(9, 1), none)};
  KEEP(blocks);
  blocks[0] = realloc(blocks[0], 3);
  memset(blocks[0], 1, 3);
  memcpy(blocks[3], blocks[0], none);
  KEEP(blocks);
  for (int i = 0; i < 5; ++i) free(blocks[i]);
}

static void aligned(void) {
  for (size_t alignment = 8; alignment <= 512; alignment *= 4) {
    void** holder = malloc(sizeof *holder);
    CHECK(posix_memalign(holder, alignment, 13) == 0);
    char* blocks[] = {*holder, aligned_alloc(alignment, alignment), memalign(alignment, 13),
                      valloc(13), pvalloc(13)};
    for (int i = 0; i < 5; ++i) check_filled(memset(blocks[i], i, 8), 8, i);
    check_filled(memset(blocks[4], 1, 4096), 4096, 1);
    blocks[0] = realloc(blocks[0], 200);
    check_filled(blocks[0], 8, 0);
    for (int i = 0; i < 5; ++i) free(blocks[i]);
    free(holder);
  }
}

/* glibc maps blocks of 128 KiB and more, and moves them with mremap. */
static void pointers_in_growing_blocks(void) {
  static const size_t counts[] = {3, 4, 9, 300, 17000, 40000, 18000, 5};
  char** table = NULL;
  char *name = filled(5, 'n'), *other = filled(5, 'o');
  for (int i = 0; i < 8; ++i) {
    table = realloc(table, counts[i] * sizeof *table);
    if (i == 0) table[0] = name, table[1] = (char*)(other - name);
    if (i > 0 && counts[i] > counts[i - 1]) check_filled(table[counts[i - 1] - 1], 5, 'n');
    if (counts[i] == 17000) KEEP(malloc(140000)); /* So that it cannot grow in place. */
    table[counts[i] - 1] = table[0];
    KEEP(table);
    check_filled(table[0], 5, 'n');
    check_filled(name + (intptr_t)table[1], 5, 'o');
  }
  free(table[0]);
  free(table);
}

static void rebasing(void) {
  char* start = filled(16, 1);
  char *by_offset = start + 3, *by_distance = start + 5, *by_integer = start + 7;
  for (size_t bytes = 32; bytes < 2000; bytes *= 3) {
    KEEP(filled(8, 0));
    char* old = start;
    uintptr_t old_address = (uintptr_t)start;
    size_t offset = by_offset - start;
    start = realloc(start, bytes);
    by_offset = start + offset;
    by_distance = start + (by_distance - old);
    by_integer = (char*)((uintptr_t)by_integer + ((uintptr_t)start - old_address));
    check_filled(by_offset, 1, 1);
    check_filled(by_distance, 1, 1);
    check_filled(by_integer, 1, 1);
  }
  free(start);
}

static void usable_size(void) {
  for (size_t bytes = 1; bytes < 50; bytes += 6) {
    char* block = filled(bytes, 1);
    size_t usable = malloc_usable_size(block);
    CHECK(usable >= bytes);
    check_filled(memset(block, 2, usable), usable, 2);
    free(block);
  }
}

static void housekeeping(void) {
  char* blocks[20];
  for (int i = 0; i < 20; ++i) blocks[i] = filled(i < 16 ? 24 : 9000, i);
  for (int i = 0; i < 19; ++i) free(blocks[i]);
  CHECK(mallinfo().arena != 0);
#ifdef __GLIBC__
  CHECK(mallinfo2().arena != 0);
  mallopt(M_TRIM_THRESHOLD, 4096);
  FILE* report = fopen("/dev/null", "w");  // It gets its buffer within malloc_info.
  CHECK(report != NULL && malloc_info(0, report) == 0 && fclose(report) == 0);
  malloc_trim(0);
#endif
  check_filled(blocks[19], 9000, 19);
  free(blocks[19]);
}

/* Pages that were a block's become the program's own. */
static void remapping(void) {
#ifdef __GLIBC__
  enum { kBytes = 1 << 20 };
  char* block = malloc(kBytes);
  uintptr_t page = (uintptr_t)block / 4096;
  HIDE(page);
  free(block);
  char* mapped = mmap((void*)(page * 4096), 8192, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
  check_filled(mapped, 8192, 0);
#endif
}

static void through_pointers(void) {
  void* (*allocate)(size_t) = malloc;
  void* (*resize)(void*, size_t) = realloc;
  void (*release)(void*) = free;
  HIDE(allocate);
  HIDE(resize);
  HIDE(release);
  char* block = resize(memset(allocate(7), 1, 7), 70);
  check_filled(block, 7, 1);
  release(block);
}

int main(void) {
  RUN(random_mix);
  RUN(failures);
  RUN(empty_blocks);
  RUN(aligned);
  RUN(pointers_in_growing_blocks);
  RUN(rebasing);
  RUN(usable_size);
  RUN(housekeeping);
  RUN(remapping);
  RUN(through_pointers);
}
