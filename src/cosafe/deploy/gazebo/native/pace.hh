// Publishes the clock at a rate that Python nodes can bear, and keeps Gazebo from outrunning the drivers.
//
// Once in each <period>, the world waits for the next command of each robot that moves, so a busy host
// changes no result. While nothing moves and no skill takes time, it keeps to real time, so that the time
// of planning is not multiplied by the speed.
#pragma once

#include <gz/msgs/clock.pb.h>

#include <algorithm>
#include <cmath>
#include <condition_variable>
#include <map>

#include "system.hh"

namespace cosafe {

class Pace : public System {
  using RealClock = std::chrono::steady_clock;
  // Simulated seconds: between two messages of the clock, and after a move until the world is idle.
  static constexpr double kTick = 0.1, kRest = 0.5;
  // Real time: for which a command is awaited, between two messages of a paused clock, and of a paused step.
  static constexpr std::chrono::milliseconds kPatience{2000}, kRepeat{200}, kNap{10};

  struct Robot {
    bool is_moving = false, has_answered = false, is_silent = false;
  };

  void SetUp(const sdf::Element &settings, Entities &) override {
    period_ = settings.Get<double>("period");
    clock_ = node_.Advertise<gz::msgs::Clock>(settings.Get<std::string>("clock_topic"));
    Subscribe<gz::msgs::Clock>(settings.Get<std::string>("wait_topic"), [this](const auto &until) {
      busy_until_ = until.sim().sec() + until.sim().nsec() / 1e9 + kTick;
    });
    for (auto topic = settings.FindElement("command_topic"); topic; topic = topic->GetNextElement("command_topic")) {
      Subscribe<gz::msgs::Twist>(topic->Get<std::string>(),
                                 [this, &robot = robots_[topic->Get<std::string>()]](const auto &command) {
                                   robot = {IsMoving(command), true, false};
                                   news_.notify_all();
                                 });
    }
  }

  void Step(const gz::sim::UpdateInfo &info, Entities &, Lock &lock) override {
    const double now = Seconds(info.simTime), step = Seconds(info.dt);
    const auto is_due = [&](double period) {
      return std::floor((now + step / 2) / period) > std::floor((now - step / 2) / period);
    };
    if (is_due(period_)) AwaitCommands(lock);
    if (is_due(kTick) || RealClock::now() > published_ + kRepeat) PublishClock(info);
    for (const auto &[_, robot] : robots_) {
      if (robot.is_moving) busy_until_ = std::max(busy_until_, now + kRest);
    }
    if (info.paused || now > busy_until_) news_.wait_until(lock, stepped_ + (info.paused ? kNap : info.dt));
    stepped_ = RealClock::now();
  }

  void AwaitCommands(Lock &lock) {
    for (auto &entry : robots_) {
      Robot &robot = entry.second;
      const auto may_go_on = [&] { return !robot.is_moving || robot.has_answered || robot.is_silent; };
      // A driver that does not answer is left to the robot's watchdog.
      if (!news_.wait_for(lock, kPatience, may_go_on)) robot.is_silent = true;
      robot.has_answered = false;
    }
  }

  void PublishClock(const gz::sim::UpdateInfo &info) {
    gz::msgs::Clock message;
    *message.mutable_sim() = gz::msgs::Convert(info.simTime);
    clock_.Publish(message);
    published_ = RealClock::now();
  }

  std::map<std::string, Robot> robots_;
  std::condition_variable news_;
  gz::transport::Node::Publisher clock_;
  RealClock::time_point published_, stepped_;
  double period_ = kTick, busy_until_ = 0;
};

}  // namespace cosafe
