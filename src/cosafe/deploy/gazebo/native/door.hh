// A door that sinks by <travel> metres in <seconds> when its <topic> says true, and rises when it says false.
//
// Its model is static, so a hundred doors cost the physics nothing while they stand.
#pragma once

#include <gz/msgs/boolean.pb.h>

#include <algorithm>
#include <gz/sim/Util.hh>

#include "system.hh"

namespace cosafe {

class Door : public System {
  void SetUp(const sdf::Element &settings, Entities &entities) override {
    const double travel = settings.Get<double>("travel");
    speed_ = travel / settings.Get<double>("seconds");
    pose_ = gz::sim::worldPose(model_.Entity(), entities);
    height_ = pose_.Z();
    Subscribe<gz::msgs::Boolean>(settings.Get<std::string>("topic"),
                                 [this, travel](const auto &open) { height_ = open.data() ? -travel : 0; });
  }

  void Step(const gz::sim::UpdateInfo &info, Entities &entities, Lock &) override {
    if (info.paused || std::abs(height_ - pose_.Z()) < 1e-6) return;
    const double most = speed_ * Seconds(info.dt);
    pose_.SetZ(pose_.Z() + std::clamp(height_ - pose_.Z(), -most, most));
    model_.SetWorldPoseCmd(entities, pose_);
  }

  gz::math::Pose3d pose_;
  double height_ = 0, speed_ = 0;
};

}  // namespace cosafe
