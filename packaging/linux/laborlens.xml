<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-laborlens">
    <comment>LaborLens project</comment>
    <icon name="laborlens"/>
    <glob pattern="*.laborlens"/>
  </mime-type>
</mime-info>
