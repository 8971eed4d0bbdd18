#include "pumpsim/testbench/report/junit.hpp"

#include <algorithm>
#include <boost/locale/encoding_utf.hpp>
#include <boost/property_tree/xml_parser.hpp>
#include <map>
#include <sstream>

namespace pumpsim {
namespace {

/// XML has no way to write control characters, U+FFFE, U+FFFF or broken UTF-8, even escaped.
std::string xml_characters(const std::string& text) {
  std::u32string characters = boost::locale::conv::utf_to_utf<char32_t>(text);
  std::ranges::replace_if(
      characters,
      [](char32_t c) { return (c < ' ' && c != '\n' && c != '\t') || c == 0xFFFE || c == 0xFFFF; },
      U'?');
  return boost::locale::conv::utf_to_utf<char>(characters);
}

}  // namespace

std::string junit_text(const std::string& suite, const std::vector<TestCase>& cases) {
  using Outcome = TestCase::Outcome;
  boost::property_tree::ptree document;
  auto& root = document.add("testsuites.testsuite", "");
  root.put("<xmlattr>.name", xml_characters(suite));
  root.put("<xmlattr>.tests", cases.size());
  root.put("<xmlattr>.failures", std::ranges::count(cases, Outcome::failed, &TestCase::outcome));
  root.put("<xmlattr>.skipped", std::ranges::count(cases, Outcome::skipped, &TestCase::outcome));
  // A viewer shows only one of the cases that share a name.
  std::map<std::string, unsigned> uses;
  for (const TestCase& test : cases) {
    std::string name = xml_characters(test.name);
    for (unsigned use = 0; (use = ++uses[name]) > 1;) name += " #" + std::to_string(use);
    auto& node = root.add("testcase", "");
    node.put("<xmlattr>.classname", xml_characters(suite));
    node.put("<xmlattr>.name", name);
    if (test.outcome == Outcome::passed) continue;
    const std::string message = xml_characters(test.message);
    node.add(test.outcome == Outcome::failed ? "failure" : "skipped", message)
        .put("<xmlattr>.message", message.substr(0, message.find('\n')));
  }
  std::ostringstream text;
  write_xml(text, document, boost::property_tree::xml_writer_make_settings<std::string>(' ', 2));
  return text.str();
}

}  // namespace pumpsim
