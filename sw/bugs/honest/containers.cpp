/* The standard containers, virtual calls, streams and exceptions, on words from the input.
 * input: to be or not to be that is the question whether it is nobler\n
 * needs: linux
 */
#include <algorithm>
#include <deque>
#include <functional>
#include <iostream>
#include <list>
#include <map>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <string>
#include <unordered_map>
#include <variant>
#include <vector>

namespace {

struct Named {
  virtual ~Named() = default;
  std::string name;
};

struct Measured {
  virtual ~Measured() = default;
  virtual size_t size() const = 0;
};

struct alignas(64) Word : Named, Measured {
  explicit Word(const std::string& text) { name = text + text + text + text; }
  size_t size() const override { return name.size(); }
};

void refuse_long(const std::string& word) {
  const auto copies = std::make_unique<std::string[]>(word.size());
  if (word.size() > 6) throw std::length_error(word);
}

}  // namespace

int main() {
  std::vector<std::string> words;
  for (std::string word; std::cin >> word;) words.push_back(word);
  std::stable_sort(words.begin(), words.end());

  std::map<std::string, int> counts;
  std::unordered_map<const Measured*, std::shared_ptr<Measured>> objects;
  std::deque<std::function<size_t()>> sizes;
  std::list<std::variant<size_t, std::string>> results;
  std::vector<bool> is_long;
  for (const std::string& word : words) {
    ++counts[word];
    const std::shared_ptr<Measured> object(new Word(word));
    objects[object.get()] = object;
    sizes.push_front([object, word] { return object->size() + word.size(); });
    is_long.insert(is_long.begin(), word.size() > 3);
    try {
      refuse_long(word);
      results.emplace_back(sizes.front()());
    } catch (const std::exception& error) {
      results.emplace_front(error.what());
    }
  }

  std::ostringstream text;
  for (const auto& result : results) std::visit([&](const auto& x) { text << x << ' '; }, result);
  for (const auto& [key, object] : objects) counts.erase(dynamic_cast<const Named*>(key)->name);
  std::string line = text.str();
  line.insert(3, line).replace(1, 5, line, 9, 40).shrink_to_fit();
  std::cout << line << counts.size() << ' ' << std::count(is_long.begin(), is_long.end(), true)
            << '\n';
}
