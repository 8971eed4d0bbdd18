/* An unchecked index from the input picks another of the program's own function pointers.
 * input: 2
 * unprotected: hijacked
 */
#include "../bug.h"

static struct {
  void (*for_guests[2])(void);
  void (*for_admins[1])(void);
} commands = {{greet, greet}, {grant}};

static void run(void) {
  char digit = '0';
  read_input(&digit, 1);
  int choice = digit - '0';
  void (**table)(void) = commands.for_guests;
  HIDE(table);
  if (BUG || choice < 2) table[choice]();
}
