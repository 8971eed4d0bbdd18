// What a program needs in order to run SystemC under the sanitizers.

#include <dlfcn.h>
#include <pthread.h>

#include <cstddef>

namespace {

struct Stack {
  void* bottom = nullptr;
  std::size_t size = 0;
};

Stack stack_of_this_thread() {
  Stack stack;
  pthread_attr_t attributes;
  pthread_getattr_np(pthread_self(), &attributes);
  pthread_attr_getstack(&attributes, &stack.bottom, &stack.size);
  pthread_attr_destroy(&attributes);
  return stack;
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier): the sanitizers choose these names.
extern "C" {

/// The linker is asked for this, which brings in the rest of the file.
void pumpsim_sanitizer_support() {}

// A finding would otherwise exit with 1, which many tests expect: it means "violated".
const char* __asan_default_options() { return "abort_on_error=1"; }
const char* __ubsan_default_options() { return "abort_on_error=1:print_stacktrace=1"; }

/// SystemC 2.3.4 announces the main stack as empty when it switches back to it. ASan then cannot
/// clean up after an exception there, and reports errors that are none.
void __sanitizer_start_switch_fiber(void** fake_stack, const void* bottom, std::size_t size) {
  static const auto announce = reinterpret_cast<decltype(&__sanitizer_start_switch_fiber)>(
      dlsym(RTLD_NEXT, "__sanitizer_start_switch_fiber"));
  static const Stack main_stack = stack_of_this_thread();
  if (size == 0) return announce(fake_stack, main_stack.bottom, main_stack.size);
  announce(fake_stack, bottom, size);
}
}
// NOLINTEND(bugprone-reserved-identifier)
