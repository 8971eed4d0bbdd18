/* A word's length is the distance between two pointers, and its copy has no room for a terminator.
 */
#include "../bug.h"

static void run(void) {
  char* line = strdup("absolute zero");
  char* space = strchr(line, ' ');
  char* word = malloc(space - line + (BUG ? 0 : 1));  // ALLOCATED
  memcpy(word, line, space - line);
  word[space - line] = '\0';  // STOPPED
  puts(word);
}
