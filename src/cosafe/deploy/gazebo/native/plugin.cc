// What cosafe's worlds need beyond Gazebo's own systems. It is one library, since each file that includes
// Gazebo's headers takes long to compile.

#include <gz/plugin/Register.hh>

#include "autopilot.hh"
#include "bumper.hh"
#include "door.hh"
#include "pace.hh"
#include "watchdog.hh"

#define COSAFE_SYSTEM(Name) \
  GZ_ADD_PLUGIN(cosafe::Name, gz::sim::System, gz::sim::ISystemConfigure, gz::sim::ISystemPreUpdate)

COSAFE_SYSTEM(Autopilot)
COSAFE_SYSTEM(Bumper)
COSAFE_SYSTEM(Door)
COSAFE_SYSTEM(Pace)
COSAFE_SYSTEM(Watchdog)
