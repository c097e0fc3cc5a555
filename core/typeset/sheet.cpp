#include "core/typeset/sheet.h"

#include <utility>

#include <fmt/core.h>

namespace bilevel {

void Sheet::add(std::string heading, const std::vector<Phrase>& lines, std::size_t total) {
  for (const Phrase& line : lines) {
    rows_.push_back({std::exchange(heading, ""), line, std::exchange(beginsBlock_, false)});
  }
  if (total > lines.size())
    rows_.push_back({"", notation_.words(fmt::format("… and {} more", total - lines.size()))});
}

std::string Sheet::finish() const {
  std::string text;
  for (const auto& [heading, line, beginsBlock] : rows_) {
    if (markup_ == Markup::Html) {
      text += fmt::format(
          R"(<tr><td align="right" valign="top" style="white-space:nowrap;padding-right:10px;{0}">{1}</td><td valign="top" style="{0}">{2}</td></tr>)",
          beginsBlock ? "padding-top:10px" : "", heading, line.markup);
      continue;
    }
    if (!text.empty()) text += beginsBlock ? " \\\\[1.5ex]\n" : " \\\\\n";
    // A display is never broken into lines, but mathematics in a paragraph is.
    constexpr int kWidestLine = 70;
    text += fmt::format(
        "{} \\quad & {}", notation_.words(heading).markup,
        line.width <= kWidestLine
            ? line.markup
            : "\\parbox[t]{0.75\\linewidth}{\\raggedright$\\displaystyle " + line.markup + "$}");
  }
  if (markup_ == Markup::Html)
    return R"(<table cellspacing="0" cellpadding="2">)" + text + "</table>";
  return "\\begin{align*}\n" + text + "\n\\end{align*}\n";
}

}  // namespace bilevel
