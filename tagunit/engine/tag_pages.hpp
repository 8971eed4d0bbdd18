#pragma once

#include <algorithm>
#include <memory>
#include <unordered_map>
#include <utility>

#include "pumpsim/tagunit/policy/tag.hpp"

namespace pumpsim {

/// Tags for scattered pages of memory. A copy shares each page until one of the two writes to it.
class TagPages {
 public:
  static constexpr u64 kPageBytes = 1024;
  using Page = std::array<Tag, kPageBytes / kGranule>;

  bool empty() const { return pages_.empty(); }
  void clear() {
    if (!empty()) *this = {};
  }

  /// Null if that page was never written.
  const Tag* find(u64 granule) const {
    const u64 number = granule / kPageBytes;
    Recent& recent = recent_[number % recent_.size()];
    if (recent.not_number != ~number) {
      const auto found = pages_.find(number);
      recent = {~number, found != pages_.end() ? found->second.get() : nullptr};
    }
    return recent.page != nullptr ? &(*recent.page)[index_of(granule)] : nullptr;
  }

  /// `start_tag(granule)` fills a new page.
  template <class StartTag>
  Tag& to_write(u64 granule, StartTag start_tag) {
    const u64 number = granule / kPageBytes;
    std::shared_ptr<Page>& page = pages_[number];
    if (page == nullptr) {
      page = std::make_shared<Page>();
      note_move(number);
      end_of_written_ = std::max({end_of_written_, number * kPageBytes, (number + 1) * kPageBytes});
      for (u64 at = number * kPageBytes; Tag & tag : *page)
        tag = start_tag(std::exchange(at, at + kGranule));
    }
    return own(number, page)[index_of(granule)];
  }

  /// Lets a page whose tags are all alike share the last such page, so that a huge block that is
  /// never used takes little of the host's memory.
  void share_if_uniform(u64 granule) {
    const auto found = pages_.find(granule / kPageBytes);
    if (found == pages_.end()) return;
    std::shared_ptr<Page>& page = found->second;
    if (std::ranges::adjacent_find(*page, std::not_equal_to()) != page->end()) return;
    if (uniform_ == nullptr || uniform_->front() != page->front()) uniform_ = page;
    page = uniform_;
    note_move(found->first);
    recent_[found->first % recent_.size()] = {};
  }

  /// No page from this address up has been written.
  u64 end_of_written() const { return end_of_written_; }
  /// Holds the numbers of all pages that find() has had a new address for since the last call.
  Range take_moved() { return std::exchange(moved_, kNoPages); }

  /// Calls `visit(granule, tag)`, in no order.
  template <class Visit>
  void for_each(Visit visit) const {
    for (const auto& [number, page] : pages_) {
      for (u64 at = number * kPageBytes; const Tag& tag : *page)
        visit(std::exchange(at, at + kGranule), tag);
    }
  }
  template <class Change>
  void change_each(Change change) {
    for (auto& [number, page] : pages_) std::ranges::for_each(own(number, page), change);
  }

 private:
  struct Recent {
    u64 not_number = 0;  ///< Inverted, so that an empty entry is nobody's.
    const Page* page = nullptr;
  };

  static constexpr Range kNoPages{~u64{0}, 0};

  static size_t index_of(u64 granule) { return granule % kPageBytes / kGranule; }
  void note_move(u64 number) {
    moved_ = {std::min(moved_.begin, number), std::max(moved_.end, number + 1)};
  }

  Page& own(u64 number, std::shared_ptr<Page>& page) {
    if (page.use_count() != 1) {
      page = std::make_shared<Page>(*page);
      note_move(number);
    }
    recent_[number % recent_.size()] = {~number, page.get()};
    return *page;
  }

  std::unordered_map<u64, std::shared_ptr<Page>> pages_;
  std::shared_ptr<Page> uniform_;
  u64 end_of_written_ = 0;
  Range moved_ = kNoPages;
  mutable std::array<Recent, 32> recent_{};
};

}  // namespace pumpsim
