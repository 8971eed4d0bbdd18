#pragma once

#include <string>
#include <vector>

namespace pumpsim {

struct TestCase {
  enum class Outcome { passed, failed, skipped };
  std::string name;
  Outcome outcome = Outcome::passed;
  std::string message{};
};

std::string junit_text(const std::string& suite, const std::vector<TestCase>& cases);

}  // namespace pumpsim
