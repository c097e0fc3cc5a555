#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/model/syntax/tree.h"

namespace bilevel {

/// Gathers changes to a problem's text that leave its comments and its layout as they are. The
/// stretches must not overlap.
class TextEdits {
 public:
  /// Throws InputError. `text` must outlive this object.
  explicit TextEdits(std::string_view text);

  [[nodiscard]] const syntax::Tree& tree() const { return tree_; }

  /// A comment between these tokens moves to a line of its own above them.
  void replace(const syntax::Token& first, const syntax::Token& last, std::string replacement);
  void insertAfter(const syntax::Token& token, std::string addition);
  /// With its line, if nothing else is on that.
  void removeStatement(const syntax::Token& member);
  /// At the end of the text.
  void addLine(const std::string& line);

  [[nodiscard]] std::string editedText() const;

 private:
  struct Edit {
    std::size_t begin = 0;
    std::size_t end = 0;
    std::string replacement;
  };

  [[nodiscard]] std::size_t beginOf(const syntax::Token& token) const;
  [[nodiscard]] std::size_t endOf(const syntax::Token& token) const;
  [[nodiscard]] std::size_t lineBeginAt(std::size_t offset) const;
  void liftComments(const syntax::Token& first, const syntax::Token& last);
  [[nodiscard]] std::vector<Edit> commentAlignments() const;

  std::string_view text_;
  syntax::Tree tree_;
  std::vector<Edit> edits_;
  std::string addedLines_;
};

/// The ends of the statement that a token belongs to.
const syntax::Token& firstOfStatement(const syntax::Tree& tree, const syntax::Token& member);
const syntax::Token& lastOfStatement(const syntax::Token& member);

}  // namespace bilevel
