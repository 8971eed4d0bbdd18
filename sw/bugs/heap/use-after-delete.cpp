/* An object is used after delete.
 * needs: linux
 */
#include "../bug.h"

struct Account {
  long id = 1, opened = 2, balance = 100;
};

static void run() {
  auto* account = new Account;  // ALLOCATED
  KEEP(account);
  long balance = account->balance;
  delete account;  // FREED
  if (BUG) {
    balance = account->balance;  // STOPPED
  }
  printf("%ld\n", balance);
}
