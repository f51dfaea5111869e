<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-relan">
    <comment>Reliability project</comment>
    <sub-class-of type="text/plain"/>
    <icon name="relan-gui"/>
    <glob pattern="*.relan"/>
  </mime-type>
  <mime-type type="application/x-relanz">
    <comment>Packed reliability project</comment>
    <sub-class-of type="application/zip"/>
    <icon name="relan-gui"/>
    <glob pattern="*.relanz"/>
  </mime-type>
</mime-info>
