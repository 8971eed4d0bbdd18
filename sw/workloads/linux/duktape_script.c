/* The Duktape interpreter, running routes.js for as many rounds as the last argument says. */
#include <duktape.c>

#include "../workload.h"

__asm__(".pushsection .rodata\nscript: .incbin \"routes.js\"\n.byte 0\n.popsection");
extern const char script[];

int main(int argc, char** argv) {
  duk_context* context = duk_create_heap_default();
  CHECK(context != NULL);
  duk_push_int(context, atoi(argv[argc - 1]));
  duk_put_global_string(context, "rounds");
  const duk_int_t status = duk_peval_string(context, script);
  puts(duk_safe_to_string(context, -1));
  duk_destroy_heap(context);
  return status;
}
