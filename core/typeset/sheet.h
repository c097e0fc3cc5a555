#pragma once

#include <string>
#include <vector>

#include "core/typeset/notation.h"

namespace bilevel {

/// Lines of a problem, with words such as "subject to" in a column of their own.
class Sheet {
 public:
  /// The most lines under one heading.
  static constexpr std::size_t kMostLines = 24;

  explicit Sheet(Markup markup) : markup_(markup), notation_(markup) {}

  /// The heading stands beside the first line. `total` counts the lines that were left out too.
  void add(std::string heading, const std::vector<Phrase>& lines, std::size_t total);
  void add(std::string heading, const Phrase& line) { add(std::move(heading), {line}, 1); }
  /// The next line begins a block, such as the follower's.
  void beginBlock() { beginsBlock_ = !rows_.empty(); }

  [[nodiscard]] std::string finish() const;

 private:
  struct Row {
    std::string heading;
    Phrase line;
    bool beginsBlock = false;
  };

  Markup markup_;
  Notation notation_;
  std::vector<Row> rows_;
  bool beginsBlock_ = false;
};

}  // namespace bilevel
