/* A struct is copied with memcpy, and the copy outlives what both point to. */
#include "../bug.h"

struct person {
  int age;
  char* name;
};

static void run(void) {
  struct person first = {36, strdup("Ada")};  // ALLOCATED
  struct person* second = malloc(sizeof *second);
  size_t bytes = sizeof first;
  HIDE(bytes);
  memcpy(second, &first, bytes);
  if (!BUG) second->name = strdup(first.name);
  KEEP(second);
  free(first.name);    // FREED
  puts(second->name);  // STOPPED
  free(second);
}
