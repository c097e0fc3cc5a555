#pragma once

#include <vector>

#include <QDialog>

#include "ui/background_worker.h"
#include "ui/gallery.h"

class QLineEdit;
class QListWidget;
class QMenu;

namespace bilevel {

/// The examples as cards, with a search field. Thumbnails are drawn in the background while it
/// shows.
class GalleryDialog : public QDialog {
  Q_OBJECT

 public:
  explicit GalleryDialog(QWidget* window);

  /// Adds every example by its title, in a submenu for each class.
  void fillMenu(QMenu* menu);

 signals:
  void chosen(const bilevel::Example& example);

 protected:
  void showEvent(QShowEvent* event) override;
  void hideEvent(QHideEvent* event) override;
  void keyPressEvent(QKeyEvent* event) override;

 private:
  void addCards();
  void filter(const QString& query);
  void chooseCurrent();
  void drawThumbnails();

  QLineEdit* search_;
  QListWidget* cards_;
  std::vector<int> undrawn_;
  bool thumbnailsAreDark_ = false;
  BackgroundWorker worker_;
};

}  // namespace bilevel
