// The entry point for scripts/fuzz.sh: any bytes give a policy or an InputError.

#include "pumpsim/tagunit/policy/policy.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace pumpsim;
  try {
    // `extends` is not followed, so that no input can name a file to open.
    const std::string text = normalise_text({reinterpret_cast<const char*>(data), size}, "fuzz");
    const Policy policy("fuzz", syntax::extend({}, syntax::parse("fuzz", text)));
    const Tag tag = policy.start_tags(0).pc;
    for (unsigned group = 0; group < kOpgroupCount; ++group) {
      policy.evaluate({Opgroup(group), Op::illegal, 0, 0, {&tag, &tag, &tag, &tag, &tag, &tag}});
    }
    policy.describe(tag);
  } catch (const InputError&) {
    return 0;
  }
  return 0;
}
