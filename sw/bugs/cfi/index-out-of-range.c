/* An index one past a table of handlers finds the pointer to its name. */
#include "../bug.h"

static struct {
  void (*handlers[2])(void);
  const char* name;
} menu = {{greet, greet}, "main menu"};

static void run(void) {
  void (**handlers)(void) = menu.handlers;
  HIDE(handlers);
  int choice = BUG ? 2 : 1;
  handlers[choice]();  // STOPPED
  puts(menu.name);
}
