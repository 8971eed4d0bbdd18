// libstdc++ as a benchmark uses it: streams, containers and algorithms.
#include <algorithm>
#include <functional>
#include <iostream>
#include <map>
#include <memory>
#include <random>
#include <sstream>
#include <unordered_map>
#include <vector>

int main() {
  std::map<std::string, int> counts;
  for (std::string word; std::cin >> word;) ++counts[word];
  std::mt19937 random(1);
  std::vector<unsigned> numbers(50);
  std::generate(numbers.begin(), numbers.end(), std::ref(random));
  std::sort(numbers.begin(), numbers.end(), [](unsigned a, unsigned b) { return a > b; });
  std::unordered_map<unsigned, std::shared_ptr<double>> roots;
  for (const unsigned number : numbers) roots[number % 7] = std::make_shared<double>(number / 3.0);
  std::ostringstream text;
  const std::function<void(const std::string&, int)> add = [&](const std::string& word, int count) {
    text << word << '=' << count << ' ';
  };
  for (const auto& [word, count] : counts) add(word, count);
  std::cout << text.str() << numbers.front() << ' ' << *roots.at(3) << std::endl;
}
