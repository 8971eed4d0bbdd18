/* strncpy leaves no terminator, so strlen reads on. */
#include "../bug.h"

static void run(void) {
  char* name = malloc(16);  // ALLOCATED
  strncpy(name, "a name of more than sixteen letters", 16);
  if (!BUG) name[15] = '\0';
  KEEP(name);
  size_t length = strlen(name);  // STOPPED
  printf("%d\n", (int)length);
  free(name);
}
