#pragma once

#include <boost/container/flat_map.hpp>

#include "pumpsim/sw/labeller/code_map.hpp"
#include "pumpsim/sw/labeller/frame_facts.hpp"

namespace pumpsim {

/// Gives each instruction to one of the functions that reach it, whose label it then has. So no
/// function can relabel another by jumping or pointing into it; it only casts doubt on itself.
class CodeOwners {
 public:
  /// What the analysis of one function found.
  struct Analysis {
    const Function* function = nullptr;
    boost::container::flat_map<u64, FrameFacts::Visit> visits;
    std::map<u64, Assumptions::Doubt> doubts;
    Labels labels;
    std::string problem;  ///< What makes all its labels doubtful.
    std::map<u64, Assumptions::Leftovers> leftovers;
  };

  CodeOwners(const CodeMap& code, std::vector<Analysis> analyses);

  /// False for what turned out to be a place inside another function.
  bool is_function(u64 entry) const { return !false_entries_.contains(entry); }
  Labels labels() const;
  Assumptions assumptions() const;

 private:
  void choose_owners();
  bool runs_foreign_code(const Analysis& analysis, u64 pc) const;
  bool shares_only_an_epilogue(const Analysis& analysis, const std::set<u64>& foreign) const;
  void find_trespasses(const Analysis& analysis);

  const CodeMap& code_;
  std::vector<Analysis> analyses_;
  boost::container::flat_map<u64, const Analysis*> owners_;
  std::map<u64, Assumptions::Doubt> doubts_;
  std::set<u64> false_entries_;
};

}  // namespace pumpsim
