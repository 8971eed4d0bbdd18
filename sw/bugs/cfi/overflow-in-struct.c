/* A name overflows into the callback beside it, within one block. */
#include "../bug.h"

struct button {
  char name[8];
  void (*on_click)(void);
};

static void run(void) {
  struct button* button = malloc(sizeof *button);
  button->on_click = greet;
  const char* name = BUG ? "Cancel all jobs" : "Cancel";
  HIDE(name);
  strcpy((char*)button, name);
  KEEP(button);
  button->on_click();  // STOPPED
  free(button);
}
