/* The host is asked to send a header that is not there, in front of a block. */
#include "../bug.h"

static void run(void) {
  char* message = strdup("payload\n");  // ALLOCATED
  long header = BUG ? 8 : 0;
  if (write(1, message - header, 8 + header) < 0) exit(1);  // STOPPED
  free(message);
}
