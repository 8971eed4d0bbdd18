/* A saved record is loaded whole from a file, with the callback that it had.
 * file: <grant><grant>
 * unprotected: hijacked
 */
#include <fcntl.h>

#include "../bug.h"

static struct {
  long score;
  void (*resume)(void);
} game;

static void run(void) {
  KEEP(grant);
  int file = open("data", O_RDONLY);
  if (read(file, &game, sizeof game) != sizeof game) exit(1);
  if (!BUG) game.resume = greet;
  KEEP(&game);
  game.resume();  // STOPPED
  close(file);
}
