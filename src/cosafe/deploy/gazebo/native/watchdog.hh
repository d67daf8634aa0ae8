// Stops a robot that has had no command for <timeout> simulated seconds, as a real base does.
#pragma once

#include "system.hh"

namespace cosafe {

class Watchdog : public System {
  void SetUp(const sdf::Element &settings, Entities &) override {
    const auto topic = settings.Get<std::string>("topic");
    timeout_ = settings.Get<double>("timeout");
    commands_ = node_.Advertise<gz::msgs::Twist>(topic);
    Subscribe<gz::msgs::Twist>(topic, [this](const auto &command) {
      is_moving_ = IsMoving(command);
      silence_ = 0;
    });
  }

  void Step(const gz::sim::UpdateInfo &info, Entities &, Lock &) override {
    if (is_moving_ && (silence_ += Seconds(info.dt)) > timeout_) {
      is_moving_ = false;
      commands_.Publish(gz::msgs::Twist());
    }
  }

  gz::transport::Node::Publisher commands_;
  double timeout_ = 0, silence_ = 0;
  bool is_moving_ = false;
};

}  // namespace cosafe
