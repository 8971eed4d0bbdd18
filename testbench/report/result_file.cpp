#include "pumpsim/testbench/report/result_file.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <set>

#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"

namespace pumpsim {
namespace {

constexpr size_t kMaxResultDepth = 32, kMaxResultValues = 50'000'000, kMaxResultKeys = 10'000;

/// Builds a result within the limits, in linear time. The library's builder searches an ordered
/// object for each new key, and with a callback an array for each new item.
class ResultBuilder final : public nlohmann::json_sax<Json> {
 public:
  ResultBuilder(const std::string& path, Json& root) : path_(path), root_(root) {}

  bool null() override { return add(nullptr); }
  bool boolean(bool value) override { return add(value); }
  bool number_integer(number_integer_t value) override { return add(value); }
  bool number_unsigned(number_unsigned_t value) override { return add(value); }
  bool number_float(number_float_t value, const string_t& /*text*/) override { return add(value); }
  bool string(string_t& value) override { return add(std::move(value)); }
  bool binary(binary_t& /*value*/) override { return false; }
  bool start_object(size_t /*size*/) override { return start(true); }
  bool start_array(size_t /*size*/) override { return start(false); }

  bool key(string_t& name) override {
    Open& object = open_.back();
    if (object.keys.size() == kMaxResultKeys)
      fail(fmt::format("has an object with over {} keys", kMaxResultKeys));
    object.keys.push_back(std::move(name));
    return true;
  }

  bool end_array() override { return add(close().values); }

  bool end_object() override {
    Open object = close();
    std::set<std::string_view> seen;
    Json::object_t members;
    members.reserve(object.keys.size());
    for (size_t i = 0; i < object.keys.size(); ++i) {
      if (!seen.insert(object.keys[i]).second)
        fail(fmt::format("has the key \"{}\" twice", object.keys[i]));
      members.emplace_back(object.keys[i], std::move(object.values[i]));
    }
    return add(std::move(members));
  }

  bool parse_error(size_t /*position*/, const std::string& /*token*/,
                   const Json::exception& error) override {
    const std::string_view cause = error.what();
    fail(fmt::format("is not JSON: {}", cause.substr(cause.find("] ") + 2)));
  }

 private:
  struct Open {
    size_t max_values;
    std::vector<std::string> keys{};
    Json::array_t values{};
  };

  [[noreturn]] void fail(const std::string& cause) const { throw InputError(path_ + ": " + cause); }

  /// What is done with each item of these lists takes more than a moment.
  size_t max_items_of_next_list() const {
    if (open_.size() != 1 || open_[0].keys.empty()) return kMaxResultValues;
    const std::string& name = open_[0].keys.back();
    if (name == "points" || name == "mutants") return kMaxSweepPoints;
    return name == "rules" || name == "properties" ? kMaxResultKeys : kMaxResultValues;
  }

  bool start(bool is_object) {
    if (open_.size() > kMaxResultDepth) fail("is nested too deeply");
    open_.push_back({is_object ? kMaxResultValues : max_items_of_next_list()});
    return true;
  }

  Open close() {
    Open last = std::move(open_.back());
    open_.pop_back();
    return last;
  }

  bool add(Json value) {
    if (++values_ > kMaxResultValues) fail(fmt::format("has over {} values", kMaxResultValues));
    if (open_.empty()) {
      root_ = std::move(value);
      return true;
    }
    Open& parent = open_.back();
    if (parent.values.size() == parent.max_values)
      fail(fmt::format("has over {} {}", parent.max_values, open_[0].keys.back()));
    parent.values.push_back(std::move(value));
    return true;
  }

  const std::string& path_;
  Json& root_;
  std::vector<Open> open_;
  size_t values_ = 0;
};

}  // namespace

std::string_view version() { return PUMPSIM_VERSION; }

std::string json_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json read_result(const std::string& path) {
  Json json;
  ResultBuilder builder(path, json);
  Json::sax_parse(normalise_text(read_file(path, u64{1} << 30), path), &builder);
  if (!json.is_object() || !json.contains("format"))
    throw InputError(path + ": is not a result that pumpsim's --json wrote");
  if (json["format"] != kResultFormat) {
    throw InputError(fmt::format("{}: has format {}, and this pumpsim reads format {}", path,
                                 json["format"].dump(), kResultFormat));
  }
  return json;
}

}  // namespace pumpsim
