#include "ui/gallery.h"

#include <algorithm>

#include <QDir>
#include <QFile>
#include <QRegularExpression>

#include "core/io/decoding.h"
#include "core/io/utf8.h"
#include "core/model/reader.h"

namespace bilevel {
namespace {

Example readExample(const QFileInfo& info) {
  QFile file(info.filePath());
  file.open(QIODevice::ReadOnly);
  Example example{.name = info.completeBaseName().toStdString(),
                  .text = decodeText(file.readAll().toStdString())};
  const ProblemPtr problem = readProblem(example.text);
  example.title = problem->title;
  example.problemClass = problem->problemClass();
  for (const std::string& note : problem->notes) {
    constexpr std::string_view kSource = "Source:";
    if (note.starts_with(kSource)) {
      example.source = trimmed(std::string_view(note).substr(kSource.size()));
    } else if (example.notice.empty()) {
      example.notice = note;
    }
  }
  static const QRegularExpression comment(R"(^#\s*method:\s*(\S+))",
                                          QRegularExpression::MultilineOption);
  const QRegularExpressionMatch method = comment.match(QString::fromStdString(example.text));
  example.method = method.hasMatch() ? method.captured(1).toStdString() : "auto";
  if (problem->method) example.method = problem->method->name;
  return example;
}

}  // namespace

const std::vector<Example>& gallery() {
  static const std::vector<Example> examples = [] {
    std::vector<Example> all;
    for (const QFileInfo& info :
         QDir(":/gallery").entryInfoList({"*.opt"}, QDir::Files, QDir::Name)) {
      all.push_back(readExample(info));
    }
    std::ranges::stable_sort(all, {}, &Example::problemClass);
    return all;
  }();
  return examples;
}

const Example* findExample(std::string_view name) {
  const auto found = std::ranges::find(gallery(), name, &Example::name);
  return found == gallery().end() ? nullptr : &*found;
}

}  // namespace bilevel
