/* The list of buffers is in the heap too, and gives one of them too great a length.
 * input: a line that is much longer than the buffer
 * needs: linux
 */
#include "../bug.h"

#include <sys/uio.h>

static void run(void) {
  struct iovec* list = malloc(sizeof *list);
  list->iov_base = malloc(16);  // ALLOCATED
  list->iov_len = BUG ? 24 : 16;
  long count = readv(0, list, 1);  // STOPPED
  printf("%.*s\n", (int)count, (char*)list->iov_base);
}
