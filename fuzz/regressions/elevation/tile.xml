<Dataset xmlns:gml="g"><DEM><coverage><gml:lowerCorner>35 138</gml:lowerCorner><gml:upperCorner>35.1 138.1</gml:upperCorner>
<gml:high>1 1</gml:high><gml:tupleList>
地表面,10
地表面,20
内水面,-9999.
</gml:tupleList><gml:sequenceRule order="+x-y"/><gml:startPoint>1 0</gml:startPoint></coverage></DEM></Dataset>
