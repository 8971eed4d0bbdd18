/* A field is read just after its struct is freed. */
#include "../bug.h"

struct order {
  long id, quantity, price;
};

static void run(void) {
  struct order* order = malloc(sizeof *order);  // ALLOCATED
  order->price = 42;
  KEEP(order);
  long price = order->price;
  free(order);  // FREED
  if (BUG) {
    price = order->price;  // STOPPED
  }
  printf("%ld\n", price);
}
