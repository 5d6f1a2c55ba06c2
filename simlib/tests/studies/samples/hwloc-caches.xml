<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE topology SYSTEM "hwloc2.dtd">
<topology version="2.0">
  <object type="Machine" os_index="0" cpuset="0x000000ff" gp_index="1">
    <object type="Package" os_index="0" cpuset="0x0000000f" gp_index="13">
      <object type="NUMANode" os_index="0" cpuset="0x0000000f" gp_index="14">
      </object>
      <object type="L3Cache" cpuset="0x0000000f" gp_index="12" cache_size="16000000" depth="3" cache_type="0">
        <object type="L2Cache" cpuset="0x00000003" gp_index="6" cache_size="512000" depth="2" cache_type="0">
          <object type="L1Cache" cpuset="0x00000003" gp_index="5" cache_size="32768" depth="1" cache_type="1">
            <object type="Core" os_index="0" cpuset="0x00000003" gp_index="4">
              <object type="PU" os_index="0" cpuset="0x00000001" gp_index="2"/>
              <object type="PU" os_index="1" cpuset="0x00000002" gp_index="3"/>
            </object>
          </object>
        </object>
        <object type="L2Cache" cpuset="0x0000000c" gp_index="11" cache_size="512000" depth="2" cache_type="0">
          <object type="L1Cache" cpuset="0x0000000c" gp_index="10" cache_size="32768" depth="1" cache_type="1">
            <object type="Core" os_index="1" cpuset="0x0000000c" gp_index="9">
              <object type="PU" os_index="2" cpuset="0x00000004" gp_index="7"/>
              <object type="PU" os_index="3" cpuset="0x00000008" gp_index="8"/>
            </object>
          </object>
        </object>
      </object>
    </object>
    <object type="Package" os_index="1" cpuset="0x000000f0" gp_index="26">
      <object type="NUMANode" os_index="1" cpuset="0x000000f0" gp_index="27">
      </object>
      <object type="L3Cache" cpuset="0x000000f0" gp_index="25" cache_size="16000000" depth="3" cache_type="0">
        <object type="L2Cache" cpuset="0x00000030" gp_index="19" cache_size="512000" depth="2" cache_type="0">
          <object type="L1Cache" cpuset="0x00000030" gp_index="18" cache_size="32768" depth="1" cache_type="1">
            <object type="Core" os_index="2" cpuset="0x00000030" gp_index="17">
              <object type="PU" os_index="4" cpuset="0x00000010" gp_index="15"/>
              <object type="PU" os_index="5" cpuset="0x00000020" gp_index="16"/>
            </object>
          </object>
        </object>
        <object type="L2Cache" cpuset="0x000000c0" gp_index="24" cache_size="512000" depth="2" cache_type="0">
          <object type="L1Cache" cpuset="0x000000c0" gp_index="23" cache_size="32768" depth="1" cache_type="1">
            <object type="Core" os_index="3" cpuset="0x000000c0" gp_index="22">
              <object type="PU" os_index="6" cpuset="0x00000040" gp_index="20"/>
              <object type="PU" os_index="7" cpuset="0x00000080" gp_index="21"/>
            </object>
          </object>
        </object>
      </object>
    </object>
  </object>
  <memattr name="Bandwidth" flags="5">
    <memattr_value target_obj_type="NUMANode" target_obj_gp_index="14" value="20000" initiator_cpuset="0x0000000f"/>
  </memattr>
</topology>
