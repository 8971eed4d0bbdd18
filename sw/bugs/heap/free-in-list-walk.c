/* A loop frees a node and then follows its link. */
#include "../bug.h"

struct node {
  long value;
  struct node* next;
};

static void run(void) {
  struct node* head = NULL;
  for (int i = 0; i < 5; ++i) {
    struct node* node = malloc(sizeof *node);  // ALLOCATED
    *node = (struct node){i, head};
    head = node;
  }
  KEEP(head);
  while (head != NULL) {
    struct node* next = head->next;
    free(head);  // FREED
    if (BUG) {
      next = head->next;  // STOPPED
    }
    head = next;
  }
}
