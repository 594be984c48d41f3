<?xml version="1.0" encoding="UTF-8"?>
<!--
  MyCobot 280. The joints follow the maker's DH table, as the firmware does, and not the maker's
  URDF, whose flange lies up to 2.5 mm away. The limits are those that old and new firmware share.
  The shapes are simple solids that enclose each link.
-->
<robot name="mycobot280">
  <material name="base"><color rgba="0.62 0.64 0.67 1"/></material>
  <material name="flange"><color rgba="0.55 0.57 0.6 1"/></material>

  <link name="base">
    <collision><origin xyz="0 0 0.02995"/><geometry><cylinder radius="0.0455" length="0.0601"/></geometry></collision>
    <collision><origin xyz="-0.03325 0 0.02995"/><geometry><box size="0.0385 0.086 0.0601"/></geometry></collision>
    <collision><origin xyz="-0.005 0 0.0635"/><geometry><cylinder radius="0.0465" length="0.007"/></geometry></collision>
    <collision><origin xyz="-0.003 0 0.07025"/><geometry><cylinder radius="0.034" length="0.0065"/></geometry></collision>
  </link>

  <link name="shoulder">
    <collision><origin xyz="0 0 -0.03225"/><geometry><cylinder radius="0.025" length="0.0645"/></geometry></collision>
    <collision><origin xyz="0 -0.0185 0" rpy="-1.5708 0 0"/><geometry><cylinder radius="0.025" length="0.037"/></geometry></collision>
    <collision><origin xyz="0 0 -0.001"/><geometry><sphere radius="0.025"/></geometry></collision>
    <collision><origin xyz="0.005 -0.012 -0.0275" rpy="0.2640 0 0"/><geometry><capsule radius="0.024" length="0.03833"/></geometry></collision>
    <collision><origin xyz="-0.005 -0.012 -0.0275" rpy="0.2640 0 0"/><geometry><capsule radius="0.024" length="0.03833"/></geometry></collision>
  </link>

  <link name="upper_arm">
    <collision><origin xyz="0 0 0.0452"/><geometry><cylinder radius="0.025" length="0.0316"/></geometry></collision>
    <collision><origin xyz="-0.1104 0 0.0452"/><geometry><cylinder radius="0.0235" length="0.0316"/></geometry></collision>
    <collision><origin xyz="-0.054 0 0.061" rpy="0 1.5708 0"/><geometry><capsule radius="0.025" length="0.108"/></geometry></collision>
    <collision><origin xyz="-0.0552 0 0.0452"/><geometry><box size="0.1104 0.049 0.0316"/></geometry></collision>
  </link>

  <link name="forearm">
    <collision><origin xyz="0 0 0.0179"/><geometry><cylinder radius="0.0225" length="0.0358"/></geometry></collision>
    <collision><origin xyz="-0.096 0 0.0179"/><geometry><cylinder radius="0.0205" length="0.0358"/></geometry></collision>
    <collision><origin xyz="-0.047 0 0" rpy="0 1.5708 0"/><geometry><capsule radius="0.023" length="0.094"/></geometry></collision>
    <collision><origin xyz="-0.048 0 0.0179"/><geometry><box size="0.096 0.044 0.0358"/></geometry></collision>
  </link>

  <link name="wrist">
    <collision><origin xyz="0 0 -0.0171"/><geometry><cylinder radius="0.0202" length="0.0342"/></geometry></collision>
    <collision><origin xyz="0 -0.0185 0" rpy="-1.5708 0 0"/><geometry><cylinder radius="0.0202" length="0.037"/></geometry></collision>
    <collision><origin xyz="0 0 0"/><geometry><sphere radius="0.0202"/></geometry></collision>
    <collision><origin xyz="0.003 -0.015 -0.0115" rpy="0.8288 0 0"/><geometry><capsule radius="0.0205" length="0.01628"/></geometry></collision>
    <collision><origin xyz="-0.003 -0.015 -0.0115" rpy="0.8288 0 0"/><geometry><capsule radius="0.0205" length="0.01628"/></geometry></collision>
  </link>

  <link name="head">
    <collision><origin xyz="0 0.00675 0" rpy="-1.5708 0 0"/><geometry><cylinder radius="0.0197" length="0.0575"/></geometry></collision>
    <collision><origin xyz="0 0 -0.0192"/><geometry><cylinder radius="0.02" length="0.0384"/></geometry></collision>
    <collision><origin xyz="0 0.00675 -0.00975"/><geometry><box size="0.039 0.0575 0.0195"/></geometry></collision>
    <collision><origin xyz="0 -0.001 -0.0287"/><geometry><box size="0.039 0.042 0.0194"/></geometry></collision>
    <collision><origin xyz="0 0.0199 -0.0225" rpy="0.8727 0 0"/><geometry><box size="0.039 0.025 0.02"/></geometry></collision>
  </link>

  <link name="flange">
    <collision><origin xyz="0 0 -0.0052"/><geometry><cylinder radius="0.0196" length="0.0144"/></geometry></collision>
  </link>

  <joint name="J1" type="revolute">
    <parent link="base"/><child link="shoulder"/>
    <origin xyz="0 0 0.13122" rpy="0 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-2.9321531434" upper="2.9321531434" velocity="2.6179938780" effort="0"/>
  </joint>

  <joint name="J2" type="revolute">
    <parent link="shoulder"/><child link="upper_arm"/>
    <origin xyz="0 0 0" rpy="0 1.5707963267948966 -1.5707963267948966"/><axis xyz="0 0 1"/>
    <limit lower="-2.3561944902" upper="2.3561944902" velocity="2.6179938780" effort="0"/>
  </joint>

  <joint name="J3" type="revolute">
    <parent link="upper_arm"/><child link="forearm"/>
    <origin xyz="-0.1104 0 0" rpy="0 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-2.6179938780" upper="2.6179938780" velocity="2.6179938780" effort="0"/>
  </joint>

  <joint name="J4" type="revolute">
    <parent link="forearm"/><child link="wrist"/>
    <origin xyz="-0.096 0 0.0634" rpy="0 0 -1.5707963267948966"/><axis xyz="0 0 1"/>
    <limit lower="-2.5307274154" upper="2.5307274154" velocity="2.6179938780" effort="0"/>
  </joint>

  <joint name="J5" type="revolute">
    <parent link="wrist"/><child link="head"/>
    <origin xyz="0 -0.07505 0" rpy="1.5707963267948966 -1.5707963267948966 0"/><axis xyz="0 0 1"/>
    <limit lower="-2.7052603406" upper="2.7925268032" velocity="2.6179938780" effort="0"/>
  </joint>

  <joint name="J6" type="revolute">
    <parent link="head"/><child link="flange"/>
    <origin xyz="0 0.0456 0" rpy="-1.5707963267948966 0 0"/><axis xyz="0 0 1"/>
    <limit lower="-3.1415926536" upper="3.1415926536" velocity="2.6179938780" effort="0"/>
  </joint>
</robot>
