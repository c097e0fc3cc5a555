#include "core/files/text_edits.h"

#include <algorithm>
#include <map>
#include <span>
#include <utility>

#include "core/io/utf8.h"

namespace bilevel {

using syntax::Token;
using syntax::TokenKind;

TextEdits::TextEdits(std::string_view text) : text_(text), tree_(syntax::parseProblem(text)) {}

std::size_t TextEdits::beginOf(const Token& token) const {
  return static_cast<std::size_t>(token.typed.data() - text_.data());
}

std::size_t TextEdits::endOf(const Token& token) const {
  return beginOf(token) + token.typed.size();
}

std::size_t TextEdits::lineBeginAt(std::size_t offset) const {
  return text_.substr(0, offset).rfind('\n') + 1;  // npos + 1 is 0
}

void TextEdits::liftComments(const Token& first, const Token& last) {
  const std::size_t line = lineBeginAt(beginOf(first));
  for (const Token& token : std::span(&first, &last)) {
    std::string_view gap = text_.substr(endOf(token), beginOf((&token)[1]) - endOf(token));
    for (std::size_t hash = gap.find('#'); hash != std::string_view::npos; hash = gap.find('#')) {
      const std::size_t end = gap.find('\n', hash) + 1;  // a token follows, so the line ends
      edits_.push_back({line, line, std::string(gap.substr(hash, end - hash))});
      gap.remove_prefix(end);
    }
  }
}

void TextEdits::replace(const Token& first, const Token& last, std::string replacement) {
  liftComments(first, last);
  edits_.push_back({beginOf(first), endOf(last), std::move(replacement)});
}

void TextEdits::insertAfter(const Token& token, std::string addition) {
  edits_.push_back({endOf(token), endOf(token), std::move(addition)});
}

void TextEdits::removeStatement(const Token& member) {
  const Token& first = firstOfStatement(tree_, member);
  const Token& last = lastOfStatement(member);
  liftComments(first, last);
  std::size_t begin = beginOf(first);
  std::size_t end = std::min(text_.find_first_not_of(" \t,;", endOf(last)), text_.size());
  const std::size_t line = lineBeginAt(begin);
  if (trimmed(text_.substr(line, begin - line)).empty() && text_.substr(end).starts_with('\n')) {
    begin = line;
    ++end;
  }
  edits_.push_back({begin, end, ""});
}

void TextEdits::addLine(const std::string& line) { addedLines_.append(line).push_back('\n'); }

/// A comment that several spaces have put in a column stays in that column, if there is room.
std::vector<TextEdits::Edit> TextEdits::commentAlignments() const {
  constexpr int kLeastSpaces = 2;
  std::map<std::size_t, int> growthOfLine;
  for (const Edit& edit : edits_) {
    const std::string_view old = text_.substr(edit.begin, edit.end - edit.begin);
    if (edit.replacement.empty() || edit.replacement.ends_with('\n') ||
        old.find('\n') != std::string_view::npos)
      continue;
    growthOfLine[lineBeginAt(edit.begin)] += characterCount(edit.replacement) - characterCount(old);
  }
  std::map<std::size_t, std::size_t> endOfCode;
  for (const Token& token : *tree_.tokens) {
    if (token.kind == TokenKind::Break) continue;
    const auto line = growthOfLine.upper_bound(beginOf(token));
    if (line == growthOfLine.begin()) continue;
    const std::size_t begin = std::prev(line)->first;
    if (const auto known = endOfCode.find(begin);
        known == endOfCode.end() ||
        text_.substr(known->second, beginOf(token) - known->second).find('\n') ==
            std::string_view::npos)
      endOfCode[begin] = endOf(token);
  }
  std::vector<Edit> alignments;
  for (const auto& [line, end] : endOfCode) {
    const std::size_t hash = text_.find_first_not_of(' ', end);
    const auto overlaps = [from = end, hash](const Edit& edit) {
      return edit.begin < hash && edit.end > from;
    };
    if (hash == std::string_view::npos || text_[hash] != '#' || hash - end <= kLeastSpaces ||
        std::ranges::any_of(edits_, overlaps))
      continue;
    const int spaces = std::max(kLeastSpaces, static_cast<int>(hash - end) - growthOfLine.at(line));
    alignments.push_back({end, hash, std::string(spaces, ' ')});
  }
  return alignments;
}

std::string TextEdits::editedText() const {
  std::vector<Edit> edits = commentAlignments();
  edits.insert(edits.end(), edits_.begin(), edits_.end());
  std::ranges::stable_sort(edits, {},
                           [](const Edit& edit) { return std::pair(edit.begin, edit.end); });
  std::string edited;
  std::size_t done = 0;
  for (const Edit& edit : edits) {
    edited.append(text_.substr(done, edit.begin - done)).append(edit.replacement);
    done = edit.end;
  }
  edited.append(text_.substr(done));
  if (!addedLines_.empty() && !edited.ends_with('\n')) edited.push_back('\n');
  return edited.append(addedLines_);
}

const Token& firstOfStatement(const syntax::Tree& tree, const Token& member) {
  const Token* first = &member;
  while (first != tree.tokens->data() && first[-1].kind != TokenKind::Break) --first;
  return *first;
}

const Token& lastOfStatement(const Token& member) {
  const Token* last = &member;
  while (last[1].kind != TokenKind::Break) ++last;
  return *last;
}

}  // namespace bilevel
