// C++ on libstdc++: parses a bank's transactions from text, applies them through virtual calls and
// prints statements. Maps, vectors, strings, streams and sorting; about one transaction in two
// hundred throws. The last argument is the number of rounds.
#include <algorithm>
#include <map>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "../workload.h"

namespace {

constexpr int kAccounts = 100, kTransactions = 1000;

struct Account {
  long balance = 0;
  std::vector<std::string> history;
};

class Bank {
 public:
  void open(const std::string& name, long balance) { accounts_[name].balance = balance; }

  void post(const std::string& name, long amount, const std::string& reason) {
    const auto found = accounts_.find(name);
    if (found == accounts_.end()) throw std::out_of_range("no account for " + name);
    found->second.balance += amount;
    found->second.history.push_back(reason + " of " + std::to_string(amount));
  }

  std::string statements() const {
    std::vector<std::pair<long, std::string>> ranked;
    ranked.reserve(accounts_.size());
    for (const auto& [name, account] : accounts_) ranked.emplace_back(account.balance, name);
    std::sort(ranked.begin(), ranked.end());
    std::ostringstream text;
    for (const auto& [balance, name] : ranked) {
      text << name << ": " << balance << '\n';
      for (const std::string& entry : accounts_.at(name).history) text << "  " << entry << '\n';
    }
    return text.str();
  }

 private:
  std::unordered_map<std::string, Account> accounts_;
};

class Transaction {
 public:
  virtual ~Transaction() = default;
  virtual void apply(Bank& bank) const = 0;
};

class Deposit : public Transaction {
 public:
  explicit Deposit(std::istream& words) { words >> name_ >> amount_; }
  void apply(Bank& bank) const override { bank.post(name_, amount_, "deposit"); }

 private:
  std::string name_;
  long amount_ = 0;
};

class Transfer : public Transaction {
 public:
  explicit Transfer(std::istream& words) { words >> from_ >> to_ >> amount_; }
  void apply(Bank& bank) const override {
    bank.post(from_, -amount_, "payment to " + to_);
    bank.post(to_, amount_, "payment from " + from_);
  }

 private:
  std::string from_, to_;
  long amount_ = 0;
};

std::string customer(uint32_t number) { return "customer-" + std::to_string(number); }

std::string write_transactions() {
  std::ostringstream text;
  for (int i = 0; i < kTransactions; i++) {
    const std::string name = customer(random_below(200) == 0 ? kAccounts : random_below(kAccounts));
    if (random_below(3) == 0) {
      text << "deposit " << name;
    } else {
      text << "transfer " << name << ' ' << customer(random_below(kAccounts));
    }
    text << ' ' << 1 + random_below(5000) << '\n';
  }
  return text.str();
}

std::vector<std::unique_ptr<Transaction>> parse(const std::string& text) {
  std::vector<std::unique_ptr<Transaction>> transactions;
  std::istringstream words(text);
  for (std::string kind; words >> kind;) {
    if (kind == "deposit") {
      transactions.push_back(std::make_unique<Deposit>(words));
    } else {
      transactions.push_back(std::make_unique<Transfer>(words));
    }
  }
  return transactions;
}

uint32_t run_a_day(uint32_t digest) {
  Bank bank;
  for (int i = 0; i < kAccounts; i++) bank.open(customer(i), random_below(100000));
  const auto transactions = parse(write_transactions());
  CHECK(transactions.size() == kTransactions);
  std::map<std::string, int> refusals;
  for (const auto& transaction : transactions) {
    try {
      transaction->apply(bank);
    } catch (const std::out_of_range& error) {
      refusals[error.what()]++;
    }
  }
  for (const auto& [reason, count] : refusals) digest = mix(digest, reason.size() * count);
  for (const char character : bank.statements()) digest = mix(digest, character);
  return digest;
}

}  // namespace

int main(int argc, char** argv) {
  uint32_t digest = 0;
  for (int left = atoi(argv[argc - 1]); left > 0; left--) digest = run_a_day(digest);
  printf("ledger: %08x\n", digest);
}
