/* A reply is as long as the request claims, so the host would send what lies beyond it. */
#include "../bug.h"

static void run(void) {
  char* reply = malloc(5);  // ALLOCATED
  char* secret = strdup("the private key");
  memcpy(reply, "pong\n", 5);
  KEEP(secret);
  if (write(1, reply, BUG ? 64 : 5) < 0) exit(1);  // STOPPED
  free(secret);
  free(reply);
}
