#pragma once

#include <deque>
#include <functional>
#include <mutex>

#include <QObject>

namespace bilevel {

/// Takes calls from any thread, and makes them in order on the thread that it lives on. They pass
/// under our own mutex and not inside a Qt event, where ThreadSanitizer could not follow them.
class Mailbox : public QObject {
  Q_OBJECT

 public:
  Mailbox();

  void post(std::function<void()> call);

 signals:
  void posted();

 private:
  void deliverOldest();

  std::mutex mutex_;
  std::deque<std::function<void()>> calls_;
};

}  // namespace bilevel
