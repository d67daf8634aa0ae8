<?xml version="1.0" encoding="UTF-8"?>
<!-- An empty locator stands for every interface and the usual port. transport.py gives the reason. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="cosafe" is_default_profile="true">
    <rtps>
      <defaultUnicastLocatorList>
        <locator><udpv4/></locator>
      </defaultUnicastLocatorList>
    </rtps>
  </participant>
</profiles>
