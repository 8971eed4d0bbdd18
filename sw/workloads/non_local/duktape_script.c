/* The Duktape interpreter, from Debian's duktape-dev, running throws.js. Every error that a script
 * or a native function throws is a longjmp. */
#include <duktape.c>

#include "../workload.h"

__asm__(".pushsection .rodata\nscript: .incbin \"throws.js\"\n.byte 0\n.popsection");
extern const char script[];

static duk_ret_t print(duk_context* context) {
  puts(duk_safe_to_string(context, 0));
  return 0;
}

static duk_ret_t fail_natively(duk_context* context) {
  return duk_range_error(context, "native %ld", (long)duk_require_int(context, 0));
}

/* An error passes through this frame, whose buffer is public. */
static duk_ret_t call_through(duk_context* context) {
  char text[32];
  snprintf(text, sizeof text, "through %ld", (long)duk_require_int(context, 1));
  duk_dup(context, 0);
  duk_push_string(context, text);
  duk_call(context, 1);
  return 1;
}

/* An error stops here. */
static duk_ret_t call_protected(duk_context* context) {
  const duk_int_t status = duk_pcall(context, 0);
  duk_push_sprintf(context, "%s: %s", status == DUK_EXEC_SUCCESS ? "returned" : "threw",
                   duk_safe_to_string(context, -1));
  return 1;
}

int main(void) {
  static const duk_function_list_entry natives[] = {{"print", print, 1},
                                                    {"failNatively", fail_natively, 1},
                                                    {"callThrough", call_through, 2},
                                                    {"callProtected", call_protected, 1},
                                                    {NULL, NULL, 0}};
  duk_context* context = duk_create_heap_default();
  CHECK(context != NULL);
  duk_push_global_object(context);
  duk_put_function_list(context, -1, natives);
  const duk_int_t status = duk_peval_string(context, script);
  puts(duk_safe_to_string(context, -1));
  CHECK(status == DUK_EXEC_SUCCESS);
  CHECK(duk_peval_string(context, "throw new Error('not caught')") != DUK_EXEC_SUCCESS);
  puts(duk_safe_to_string(context, -1));
  duk_destroy_heap(context);
  return 0;
}
