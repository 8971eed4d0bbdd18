// The entry point for scripts/fuzz.sh: any bytes give a policy or an InputError.

#include <cstdlib>

#include "pumpsim/tagunit/policy/chain.hpp"
#include "pumpsim/tagunit/policy/policy.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"

namespace pumpsim {
namespace {

/// Form feeds divide the input into files. Whatever `extends` names, it gets the next of them, so
/// no input can name a file to open.
syntax::Policy parse_chain(std::string_view bytes) {
  syntax::Usage usage;
  std::vector<syntax::Policy> chain;
  do {
    const std::string_view file = bytes.substr(0, bytes.find('\f'));
    bytes.remove_prefix(std::min(file.size() + 1, bytes.size()));
    chain.push_back(syntax::parse("fuzz", normalise_text(file, "fuzz"), usage));
  } while (chain.back().base && !bytes.empty());
  return syntax::flatten(std::move(chain));
}

void use(const Policy& policy) {
  const StartTags start = policy.start_tags(0);
  for (unsigned group = 0; group < kOpgroupCount; ++group) {
    const Tag* operand = &start.registers;
    const Tag facts;
    const Query query{Opgroup(group),
                      Op::illegal,
                      0,
                      0,
                      {&start.pc, operand, operand, operand, &start.stack, &facts}};
    const u16 rule = policy.evaluate(query).rule;
    if (rule != Action::kNoRule && rule >= policy.source().rules.size()) std::abort();
  }
  policy.describe(start.pc);
}

/// `mutants --auto` prints rules for users to paste into a file.
void require_rules_to_read_back(const syntax::Policy& source) {
  std::string printed;
  for (const syntax::Rule& rule : source.rules) printed += to_text(rule);
  std::string reprinted;
  for (const syntax::Rule& rule : syntax::parse("printed", "format 1\n" + printed).rules)
    reprinted += to_text(rule);
  if (reprinted != printed) std::abort();
}

}  // namespace
}  // namespace pumpsim

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace pumpsim;
  std::optional<Policy> policy;
  try {
    policy.emplace("fuzz", parse_chain({reinterpret_cast<const char*>(data), size}));
  } catch (const InputError&) {
    return 0;
  }
  use(*policy);
  require_rules_to_read_back(policy->source());
  return 0;
}
