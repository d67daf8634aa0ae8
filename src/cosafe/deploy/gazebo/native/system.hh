// The base class of cosafe's systems.
#pragma once

#include <gz/msgs/twist.pb.h>

#include <chrono>
#include <functional>
#include <gz/msgs/Utility.hh>
#include <gz/sim/Model.hh>
#include <gz/sim/System.hh>
#include <gz/transport/Node.hh>
#include <memory>
#include <mutex>
#include <string>

namespace cosafe {

using Entities = gz::sim::EntityComponentManager;
using Lock = std::unique_lock<std::mutex>;
using gz::math::Vector3d;

template <class Duration>
double Seconds(Duration time) {
  return std::chrono::duration<double>(time).count();
}

inline bool IsMoving(const gz::msgs::Twist &command) {
  return gz::msgs::Convert(command.linear()).Length() > 0 || command.angular().z() != 0;
}

// A system whose messages and steps take turns under one lock.
class System : public gz::sim::System, public gz::sim::ISystemConfigure, public gz::sim::ISystemPreUpdate {
 public:
  void Configure(const gz::sim::Entity &entity, const std::shared_ptr<const sdf::Element> &settings,
                 Entities &entities, gz::sim::EventManager &) final {
    Lock lock(*mutex_);
    model_ = gz::sim::Model(entity);
    SetUp(*settings, entities);
  }

  void PreUpdate(const gz::sim::UpdateInfo &info, Entities &entities) final {
    Lock lock(*mutex_);
    Step(info, entities, lock);
  }

 protected:
  virtual void SetUp(const sdf::Element &settings, Entities &entities) = 0;
  virtual void Step(const gz::sim::UpdateInfo &info, Entities &entities, Lock &lock) = 0;

  template <class Message>
  void Subscribe(const std::string &topic, std::function<void(const Message &)> take) {
    // A reset destroys the system, perhaps while a message is on its way.
    std::function<void(const Message &)> locked = [take, alive = std::weak_ptr(mutex_)](const Message &message) {
      if (const auto mutex = alive.lock()) {
        Lock lock(*mutex);
        take(message);
      }
    };
    node_.Subscribe(topic, locked);
  }

  gz::transport::Node node_;
  gz::sim::Model model_;

 private:
  std::shared_ptr<std::mutex> mutex_ = std::make_shared<std::mutex>();
};

}  // namespace cosafe
