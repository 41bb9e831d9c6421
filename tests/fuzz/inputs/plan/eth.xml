<?xml version="1.0"?>
<Trial><g:Line xmlns:g="g" x1="0" y1="0" x2="4" y2="1.5"/>
<Circle x="1" y="3" radius="0.6"/><Point x="1.5" y="3" radius="0.5"/></Trial>
