#include "ui/export/report.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <unordered_map>

#include <QCryptographicHash>
#include <QFile>
#include <QJsonArray>
#include <QJsonDocument>
#include <QJsonObject>
#include <fmt/core.h>
#include <qcustomplot.h>

#include "core/io/file_io.h"
#include "core/text.h"
#include "core/trace/enum_names.h"
#include "core/trace/iteration_table.h"
#include "core/trace/search_tally.h"
#include "core/typeset/escape.h"
#include "core/typeset/typeset.h"
#include "ui/export/picture.h"
#include "ui/plots/tree_picture.h"

namespace bilevel {
namespace {

constexpr int kMostReportSteps = 120;
constexpr int kFewestReportSteps = 8;
constexpr std::size_t kReportPictureBytes = std::size_t{6} << 20;
constexpr QSize kReportPictureSize{840, 600};

/// Of a long run, the first steps, where most happens, and then an even spread to the last.
std::vector<int> reportedSteps(int count, int most) {
  std::vector<int> steps;
  steps.reserve(most);
  const int first = count <= most ? count : most / 3;
  for (int i = 0; i < first; ++i) steps.push_back(i);
  for (int i = 1; count > most && i <= most - first; ++i) {
    steps.push_back(first - 1 + static_cast<int>(std::int64_t{count - first} * i / (most - first)));
  }
  return steps;
}

/// Holds each distinct line of the pictures once.
class PictureLinePool {
 public:
  /// The picture as stretches of the pool: first, count, first, count…
  QJsonArray add(std::string_view svg) {
    std::vector<int> stretches;
    while (!svg.empty()) {
      const std::string_view line = svg.substr(0, svg.find('\n'));
      svg.remove_prefix(std::min(svg.size(), line.size() + 1));
      const auto [entry, isNew] = positions_.emplace(line, static_cast<int>(lines_.size()));
      if (isNew) {
        lines_.append(QString::fromStdString(entry->first));
        bytes_ += line.size();
      }
      if (!stretches.empty() && stretches.end()[-2] + stretches.back() == entry->second) {
        ++stretches.back();
      } else {
        stretches.insert(stretches.end(), {entry->second, 1});
      }
    }
    bytes_ += 4 * stretches.size();
    QJsonArray array;
    for (const int number : stretches) array.append(number);
    return array;
  }

  [[nodiscard]] const QJsonArray& lines() const { return lines_; }
  [[nodiscard]] std::size_t bytes() const { return bytes_; }

 private:
  std::unordered_map<std::string, int> positions_;
  QJsonArray lines_;
  std::size_t bytes_ = 0;
};

std::string htmlCell(std::string_view tag, std::string_view text, bool isNumeric = false) {
  return fmt::format("<{0}{1}>{2}</{0}>", tag, isNumeric ? " class=\"number\"" : "",
                     escapeHtml(text));
}

std::string activitiesHtml(const Step& step) {
  constexpr std::size_t kMostListed = 12;
  if (step.activities.empty()) return "";
  std::string html =
      R"(<h2>Active set</h2><table class="figures"><tr><th>name<th>state<th class="number">value<th class="number">multiplier)";
  for (const Activity& activity :
       std::span(step.activities).first(std::min(kMostListed, step.activities.size()))) {
    html +=
        "<tr>" + htmlCell("td", activity.label) + htmlCell("td", nameOf(activity.state)) +
        htmlCell("td", formatNumber(activity.value, 3), true) +
        htmlCell("td", std::isnan(activity.multiplier) ? "" : formatNumber(activity.multiplier, 4),
                 true);
  }
  html += "</table>";
  if (step.activities.size() <= kMostListed) return html;
  return html +
         fmt::format("<p class=\"muted\">and {} more</p>", step.activities.size() - kMostListed);
}

std::string stepPanelHtml(const Run& run, int index) {
  const Step& step = run.steps[index];
  std::string html =
      htmlCell("h2", fmt::format("Step {}: {}", index, step.headline)) + htmlCell("p", step.reason);
  if (!step.phase.empty()) html += "<p class=\"muted\">" + escapeHtml(step.phase) + "</p>";
  if (step.node) html += htmlCell("p", describePart(*run.problem, *step.node));
  const bool inSearch = isSearch(run.steps);
  if (hasIterate(step, inSearch)) html += htmlCell("p", run.problem->describe(step.point));
  html += "<table class=\"figures\">";
  std::vector<NamedNumber> numbers = {
      {"objective", step.objective}, {"violation", step.violation}, {"residual", step.residual}};
  if (inSearch)
    numbers = {{"incumbent", step.objective}, {"bound", step.bound}, {"gap", step.residual}};
  numbers.insert(numbers.end(), step.numbers.begin(), step.numbers.end());
  for (const auto& [name, value] : numbers) {
    if (!std::isnan(value))
      html += "<tr>" + htmlCell("td", name) + htmlCell("td", formatNumber(value), true);
  }
  return html + "</table>" + activitiesHtml(step);
}

std::string iterationsHtml(const Run& run, const std::vector<int>& steps) {
  Run shown{run.problem};
  for (const int index : steps) shown.steps.push_back(run.steps[index]);
  const IterationTable table(shown, IterationTable::Detail::Brief);
  std::string html = R"(<table id="iterations" class="figures"><thead><tr>)";
  for (const auto& column : table.columns) html += htmlCell("th", column.heading, column.isNumeric);
  html += "<tbody>";
  for (const auto& row : table.rows) {
    html += "\n<tr>";
    for (std::size_t i = 0; i < row.size(); ++i)
      html += htmlCell("td", row[i], table.columns[i].isNumeric);
  }
  return html + "</table>";
}

std::string findingsHtml(const Run& run) {
  std::string items;
  for (const Finding& finding : listedFindings(run.result))
    items += htmlCell("li", describeFinding(*run.problem, finding));
  return items.empty() ? items : "<h2>What the search found</h2><ul>" + items + "</ul>";
}

std::string detailsHtml(const Run& run) {
  std::string html;
  for (const std::string& line : describeDetails(run)) html += htmlCell("p", line);
  return html;
}

std::string treeHtml(const Run& run) {
  if (!isSearch(run.steps)) return "";
  constexpr QSize kTreeSize{960, 420};
  const TreePicture tree(run.steps);
  const std::string svg = svgOf(
      [&](QCPPainter& painter, QSize size) {
        tree.paint(painter, size, {.selected = static_cast<int>(run.steps.size()) - 1});
      },
      kTreeSize, "The search tree");
  return fmt::format(R"(<h2>The search tree</h2><div id="tree">{}</div>)",
                     svg.substr(svg.find("<svg")));
}

/// The steps that the page shows, and their pictures.
struct ReportFilm {
  std::vector<int> steps;
  std::string lastPicture;
  QJsonObject data;
  std::size_t bytes = 0;
};

ReportFilm filmOf(const Run& run, int mostSteps) {
  ReportFilm film{reportedSteps(static_cast<int>(run.steps.size()), mostSteps)};
  const PictureOptions options{.showTitle = false};
  const std::vector<std::string> pictures =
      film.steps.empty() ? std::vector{pictureSvg(run, {}, kReportPictureSize, options)}
                         : pictureSvgs(run, film.steps, kReportPictureSize, options);
  PictureLinePool pool;
  QJsonArray frames;
  for (std::size_t i = 0; i < pictures.size(); ++i) {
    film.lastPicture = pictures[i].substr(pictures[i].find("<svg"));
    frames.append(QJsonObject{
        {"step", film.steps.empty() ? 0 : film.steps[i]},
        {"panel",
         QString::fromStdString(film.steps.empty() ? "" : stepPanelHtml(run, film.steps[i]))},
        {"stretches", pool.add(film.lastPicture)}});
  }
  film.data = {{"lines", pool.lines()},
               {"frames", frames},
               {"lastStep", static_cast<int>(run.steps.size()) - 1}};
  film.bytes = pool.bytes();
  return film;
}

QByteArray builtInText(const char* path) {
  QFile file(path);
  file.open(QIODevice::ReadOnly | QIODevice::Text);
  return file.readAll();
}

/// Replaces each {{name}} in one pass, so that braces in the user's text stay as they are.
std::string filledPage(std::string_view page,
                       const std::map<std::string_view, std::string>& parts) {
  std::string html;
  for (std::size_t open = page.find("{{"); open != std::string_view::npos; open = page.find("{{")) {
    const std::size_t close = page.find("}}", open);
    html.append(page.substr(0, open)).append(parts.at(page.substr(open + 2, close - open - 2)));
    page.remove_prefix(close + 2);
  }
  return html.append(page);
}

}  // namespace

std::string formatReport(const Run& run) {
  ReportFilm film = filmOf(run, kMostReportSteps);
  if (film.bytes > kReportPictureBytes) {  // as with slices, whose contours change at each step
    film = filmOf(run,
                  std::max(kFewestReportSteps,
                           static_cast<int>(film.steps.size() * kReportPictureBytes / film.bytes)));
  }
  const Problem& problem = *run.problem;
  std::string notes;
  for (const std::string& note : problem.notes)
    notes += "<p class=\"muted\">" + escapeHtml(note) + "</p>";
  std::string settings = describeSettings(run);
  if (film.steps.size() < run.steps.size()) {
    settings += fmt::format(" This page shows {} of the run's {} steps.", film.steps.size(),
                            run.steps.size());
  }
  const QByteArray script = builtInText(":/text/report.js");
  // Inside a script element only "<" can end the data early.
  const QByteArray data =
      QJsonDocument(film.data).toJson(QJsonDocument::Compact).replace("<", "\\u003c");
  return filledPage(
      builtInText(":/text/report.html").toStdString(),
      {{"title", escapeHtml(titleOf(run))},
       {"notes", notes},
       {"status",
        run.result.standing.better ? "beaten" : std::string(statusName(run.result.status))},
       {"verdict", escapeHtml(run.result.message)},
       {"details", detailsHtml(run)},
       {"tree", treeHtml(run)},
       {"picture", film.lastPicture},
       {"step", film.steps.empty() ? "" : stepPanelHtml(run, film.steps.back())},
       {"problem", typeset(problem, Markup::Html)},
       {"source", escapeHtml(problem.source.text)},
       {"findings", findingsHtml(run)},
       {"settings", escapeHtml(settings)},
       {"iterations", iterationsHtml(run, film.steps)},
       {"run", data.toStdString()},
       {"script", script.toStdString()},
       {"scriptHash",
        QCryptographicHash::hash(script, QCryptographicHash::Sha256).toBase64().toStdString()}});
}

void saveReport(const Run& run, const std::filesystem::path& path) {
  writeFileAtomically(path, formatReport(run));
}

}  // namespace bilevel
